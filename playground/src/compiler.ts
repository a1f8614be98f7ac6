// The compiler as the page sees it: a worker that takes one request at a time, and can be ended.

import type { Reply, Request, Task, ToWorker } from "./protocol.ts";

/** `"stopped"` stands in for the reply to a request that was cut short. */
export type Outcome<T extends Task> = Reply<T> | "stopped";

interface Job {
  request: Request;
  settle(outcome: Outcome<Task>): void;
}

let compiled: Promise<WebAssembly.Module> | undefined;

/** Fetches it once for all workers. It is not streamed, since a server may not know the file's type. */
function module(): Promise<WebAssembly.Module> {
  compiled ??= fetch("addc.wasm").then(async (response) => {
    if (!response.ok) {
      throw new Error(`the server said ${response.status}`);
    }
    return WebAssembly.compile(await response.arrayBuffer());
  });
  return compiled;
}

export class Compiler {
  #worker: Worker | undefined;
  /** The first is under way. */
  #jobs: Job[] = [];
  #timer: ReturnType<typeof setTimeout> | undefined;
  readonly #longest: number | undefined;

  /** Stops by itself if one request takes more than `longest` milliseconds. */
  constructor(longest?: number) {
    this.#longest = longest;
  }

  ask<T extends Task>(request: Request<T>): Promise<Outcome<T>> {
    return new Promise((settle) => {
      this.#jobs.push({ request, settle: settle as Job["settle"] });
      if (this.#jobs.length === 1) {
        void this.#start();
      }
    });
  }

  /** Cuts short every request. An idle worker stays, with what it remembers. */
  stop(): void {
    if (this.#jobs.length > 0) {
      this.#abandon("stopped");
    }
  }

  /** Gives up the requests that wait, and are about another text. */
  forgetAllBut(text: string): void {
    const waiting = this.#jobs.splice(1);
    for (const job of waiting) {
      if (job.request.text === text) {
        this.#jobs.push(job);
      } else {
        job.settle("stopped");
      }
    }
  }

  async #start(): Promise<void> {
    const job = this.#jobs[0];
    try {
      const loaded = await module();
      if (job !== undefined && job === this.#jobs[0]) {
        this.#worker ??= this.#spawn(loaded);
        this.#worker.postMessage(job.request satisfies ToWorker);
        this.#timer =
          this.#longest === undefined ? undefined : setTimeout(() => this.stop(), this.#longest);
      }
    } catch (error) {
      compiled = undefined;
      this.#abandon({ error: `The compiler could not be loaded: ${error}` });
    }
  }

  #spawn(module: WebAssembly.Module): Worker {
    const worker = new Worker("worker.js");
    worker.onmessage = ({ data }: MessageEvent<Reply>) => {
      clearTimeout(this.#timer);
      this.#jobs.shift()?.settle(data);
      if (this.#jobs.length > 0) {
        void this.#start();
      }
    };
    worker.onerror = () =>
      this.#abandon({ error: "The compiler could not be loaded, or the browser ended it." });
    worker.postMessage({ module } satisfies ToWorker);
    return worker;
  }

  #abandon(outcome: Outcome<Task>): void {
    clearTimeout(this.#timer);
    if (this.#worker !== undefined) {
      this.#worker.onmessage = null;
      this.#worker.terminate();
      this.#worker = undefined;
    }
    for (const job of this.#jobs.splice(0)) {
      job.settle(outcome);
    }
  }
}
