// Keeping the text: across a reload, in a link, and when an example or a link takes its place.

const CURRENT = "addc.text";
const EARLIER = "addc.earlier";
const MOST_EARLIER = 10;

const LINK_PREFIX = "#program=";
/** A link may unpack to this many bytes. */
const LONGEST_LINKED = 1 << 20;

/** A browser may refuse storage, or have no room left. The page then works without it. */
function attempt<T>(access: () => T): T | null {
  try {
    return access();
  } catch {
    return null;
  }
}

/** That of this tab, or else the last of any. */
export function savedText(): string | null {
  return attempt(() => sessionStorage.getItem(CURRENT) ?? localStorage.getItem(CURRENT));
}

/** Returns whether the browser took it. */
export function saveText(text: string): boolean {
  const saved = attempt(() => {
    sessionStorage.setItem(CURRENT, text);
    localStorage.setItem(CURRENT, text);
    return true;
  });
  return saved !== null;
}

/** The latest is first. */
export function earlierTexts(): string[] {
  const stored: unknown = attempt(() => JSON.parse(localStorage.getItem(EARLIER) ?? "[]"));
  return Array.isArray(stored) ? stored.filter((text) => typeof text === "string") : [];
}

export function setAside(text: string): void {
  const texts = [text, ...earlierTexts().filter((earlier) => earlier !== text)];
  attempt(() => localStorage.setItem(EARLIER, JSON.stringify(texts.slice(0, MOST_EARLIER))));
}

export function isLink(fragment: string): boolean {
  return fragment.startsWith(LINK_PREFIX);
}

/** The text in UTF-8, deflated, in base64url. */
export async function fragmentFor(text: string): Promise<string> {
  const packed = new Blob([text]).stream().pipeThrough(new CompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(packed).arrayBuffer());
  const base64 = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
  return LINK_PREFIX + base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}

/** Throws if the link is damaged or too long. */
export async function textIn(fragment: string): Promise<string> {
  const base64 = fragment.slice(LINK_PREFIX.length).replaceAll("-", "+").replaceAll("_", "/");
  const bytes = Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
  let length = 0;
  const limit = new TransformStream<Uint8Array, Uint8Array>({
    transform(chunk, controller) {
      length += chunk.length;
      if (length > LONGEST_LINKED) {
        throw new RangeError("the program is too long");
      }
      controller.enqueue(chunk);
    },
  });
  return new Response(
    new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate")).pipeThrough(limit),
  ).text();
}
