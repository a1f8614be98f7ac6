// The page: it joins the editor, the panel, the menu and the link.

import { find } from "./dom.ts";
import { createEditor, formatText, replaceText } from "./editor.ts";
import { fragmentFor, isLink, savedText, saveText, setAside, textIn } from "./keeping.ts";
import { fillMenu, isExample, openingText } from "./menu.ts";
import { Panel } from "./panel.ts";

/** How long a notice stays, in milliseconds. */
const NOTICE_FOR = 6_000;

const menu = find("#examples", HTMLSelectElement);
const notice = find("#notice", HTMLElement);
const editor = createEditor(find("#editor", HTMLElement), savedText() ?? openingText, edited);
const currentText = () => editor.state.doc.toString();
const panel = new Panel(currentText);
let noticeTimer: ReturnType<typeof setTimeout> | undefined;
let hasWarnedOfStorage = false;

function tell(words: string): void {
  notice.textContent = words;
  clearTimeout(noticeTimer);
  noticeTimer = setTimeout(() => notice.replaceChildren(), NOTICE_FOR);
}

function edited(text: string): void {
  // A reload must not go back to the program of a link.
  history.replaceState(null, "", location.pathname + location.search);
  if (!saveText(text) && !hasWarnedOfStorage) {
    hasWarnedOfStorage = true;
    tell("This browser does not let the page keep your text. Share makes a link that does.");
  }
  menu.selectedIndex = 0;
  panel.noteEdit();
}

/** Puts another program in the editor. The visitor's own goes into the menu. */
function open(text: string): void {
  const replaced = currentText();
  if (replaced !== text && replaced.trim() !== "" && !isExample(replaced)) {
    setAside(replaced);
    tell("Your earlier program is in the menu of examples.");
  }
  replaceText(editor, text);
  fillMenu(menu);
}

async function followLink(): Promise<void> {
  const { hash } = location;
  if (isLink(hash)) {
    try {
      open(await textIn(hash));
      history.replaceState(null, "", hash);
    } catch {
      tell("This link is damaged, cut short or too long, so its program was not opened.");
    }
  }
  await panel.run();
}

async function share(): Promise<void> {
  history.replaceState(null, "", await fragmentFor(currentText()));
  try {
    await navigator.clipboard.writeText(location.href);
    tell("A link to this program is copied.");
  } catch {
    tell("The address of this page now holds the program. Copy it to share it.");
  }
}

async function format(): Promise<void> {
  const refusal = await formatText(editor);
  if (refusal !== undefined) {
    tell(refusal);
  }
}

/** On a phone the result is below the editor, and may be out of sight. */
async function runAndReveal(): Promise<void> {
  await panel.run();
  const results = find("#results", HTMLElement);
  if (results.getBoundingClientRect().top > innerHeight / 2) {
    results.scrollIntoView({ block: "start" });
  }
}

function onKey(event: KeyboardEvent): void {
  const isCommand = event.ctrlKey || event.metaKey;
  if (isCommand && event.key === "Enter") {
    event.preventDefault();
    void panel.run();
  } else if (event.key === "Escape" && !event.defaultPrevented) {
    panel.stop();
  }
}

find("#run", HTMLButtonElement).onclick = runAndReveal;
find("#format", HTMLButtonElement).onclick = format;
find("#share", HTMLButtonElement).onclick = share;
menu.onchange = () => {
  const text = menu.value;
  open(text);
  menu.value = text;
  void panel.run();
};
for (const key of document.querySelectorAll<HTMLButtonElement>("#keys button")) {
  // The editor keeps the focus, and so a phone keeps its keyboard.
  key.onmousedown = (event) => event.preventDefault();
  key.onclick = () =>
    editor.dispatch(editor.state.replaceSelection(key.textContent), { userEvent: "input" });
}
addEventListener("keydown", onKey);
addEventListener("hashchange", followLink);

fillMenu(menu);
void followLink();
