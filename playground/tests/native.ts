// The native build, whose answers the playground must give too.

import { execFile } from "node:child_process";
import { setting } from "./site.ts";

export interface Ran {
  code: number | null;
  out: string;
  err: string;
}

export function addc(text: string, ...options: string[]): Promise<Ran> {
  return new Promise((resolve) => {
    const child = execFile(
      setting("ADDC"),
      [...options, "-"],
      { maxBuffer: 1 << 30 },
      (_, out, err) => resolve({ code: child.exitCode, out, err }),
    );
    child.stdin?.end(text);
  });
}
