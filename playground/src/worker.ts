// The worker: it hands each request to the WebAssembly module, and turns a trap into a message.

import type { Reply, Request, ToWorker } from "./protocol.ts";

/** A module's memory never shrinks, so one that has grown past this serves only its own program. */
const LARGEST_KEPT = 256 << 20;

interface Exports {
  memory: WebAssembly.Memory;
  handle(length: number): void;
}

/** What the module says as it gives up. */
class LastWords extends Error {}

class Instance {
  readonly #exports: Exports;
  #request = new Uint8Array();
  #reply = "";
  #text = "";

  constructor(exports: Exports) {
    this.#exports = exports;
  }

  static async of(module: WebAssembly.Module): Promise<Instance> {
    const bytes = (address: number, length: number) =>
      new Uint8Array(instance.#exports.memory.buffer, address, length);
    const text = (address: number, length: number) =>
      new TextDecoder().decode(bytes(address, length));
    const host = {
      milliseconds: () => performance.now(),
      read_request: (address: number) =>
        bytes(address, instance.#request.length).set(instance.#request),
      write_reply: (address: number, length: number) => {
        instance.#reply = text(address, length);
      },
      out_of_memory: () => {
        throw new LastWords("Out of memory: the playground has 1 GiB, if the browser grants that.");
      },
      panicked: (address: number, length: number) => {
        throw new LastWords(`This is a bug in addc: ${text(address, length)}`);
      },
    };
    const { exports } = await WebAssembly.instantiate(module, { host });
    const instance: Instance = new Instance(exports as unknown as Exports);
    return instance;
  }

  suits(request: Request): boolean {
    return request.text === this.#text || this.#exports.memory.buffer.byteLength <= LARGEST_KEPT;
  }

  handle(request: Request): Reply {
    this.#text = request.text;
    // Half of a surrogate pair is no character in JSON. Its replacement is as long.
    const text = request.text.replace(/\p{Surrogate}/gu, "\uFFFD");
    this.#request = new TextEncoder().encode(JSON.stringify({ ...request, text }));
    this.#exports.handle(this.#request.length);
    return JSON.parse(this.#reply);
  }
}

function explain(error: unknown): string {
  if (error instanceof LastWords) {
    return error.message;
  }
  // Browsers differ on the class of a stack overflow, and the module's own stack ends at address 0.
  if (/stack|recursion|out of bounds/i.test(String(error))) {
    return "This program is nested too deeply for a browser's stack. The command line has no such limit.";
  }
  return `The compiler could not go on: ${error}`;
}

let module: WebAssembly.Module;
let current: Instance | undefined;

// The page sends the next request only after the reply to the last.
self.onmessage = async ({ data }: MessageEvent<ToWorker>) => {
  if ("module" in data) {
    module = data.module;
    return;
  }
  try {
    current = current?.suits(data) ? current : await Instance.of(module);
    self.postMessage(current.handle(data));
  } catch (error) {
    current = undefined;
    self.postMessage({ error: explain(error) } satisfies Reply);
  }
};
