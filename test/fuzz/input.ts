/** An input of the fuzzer, and its form on disk. */
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { local } from "../../lib/index.js";
import type { Random } from "./random.js";

export interface Input {
  /** By their paths in the input's folder. */
  readonly files: Record<string, Uint8Array>;
  readonly options?: Record<string, unknown>;
}

/** A reader under test. */
export interface Target {
  /** Builds valid inputs, and returns the function that mutates one of them. */
  prepare(seed: number, scratch: string): Promise<(random: Random) => Input | Promise<Input>>;
  /** Reads the files that were saved in `folder`, to the last value. */
  run(folder: string, options: Record<string, unknown>): Promise<unknown>;
}

/** Options for every job: one thread, and no warnings printed. */
export const QUIET = { on: local({ workers: 1, memory: 512 }), onProgress() {} };

export function saveInput(folder: string, target: string, { files, options = {} }: Input): void {
  for (const [path, bytes] of Object.entries({ ...files, "input.json": JSON.stringify({ target, options }) })) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), bytes);
  }
}

export function describeInput(folder: string): { target: string; options: Record<string, unknown> } {
  return JSON.parse(readFileSync(join(folder, "input.json"), "utf8"));
}
