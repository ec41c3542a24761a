import { cpSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { saveInput } from "./input.js";
import { Random } from "./random.js";
import { Sandbox } from "./sandbox.js";
import { TARGETS } from "./targets/index.js";

export interface FuzzOptions {
  readonly seed: number;
  readonly targets: readonly string[];
  /** The run ends after this many inputs for each target, or after this time, whichever comes first. */
  readonly count: number;
  readonly seconds: number;
  /** The folder in which each failing input is saved. */
  readonly out: string;
  onFault(folder: string, description: string): void;
}

/** Gives the targets mutated inputs in turn, and counts the outcomes of each. */
export async function fuzz({ seed, targets, count, seconds, out, onFault }: FuzzOptions) {
  const scratch = mkdtempSync(join(tmpdir(), "pipefit-fuzz-"));
  const folder = join(scratch, "input");
  const sandbox = new Sandbox();
  const counts = Object.fromEntries(targets.map((name) => [name, { result: 0, refused: 0, fault: 0 }]));
  try {
    const generators = new Map();
    for (const name of targets) generators.set(name, await TARGETS[name].prepare(seed, scratch));
    const deadline = performance.now() + 1000 * seconds;
    for (let index = 0; index < count && performance.now() < deadline; index++) {
      for (const [name, generate] of generators) {
        rmSync(folder, { recursive: true, force: true });
        saveInput(folder, name, await generate(new Random(seed, Object.keys(TARGETS).indexOf(name), index)));
        const outcome = await sandbox.run(folder);
        counts[name][outcome.kind]++;
        if (outcome.kind !== "fault") continue;
        const saved = join(out, `${name}-${seed}-${index}`);
        cpSync(folder, saved, { recursive: true });
        writeFileSync(join(saved, "fault.txt"), outcome.description);
        onFault(saved, outcome.description);
      }
    }
    return counts;
  } finally {
    sandbox.close();
    rmSync(scratch, { recursive: true, force: true });
  }
}
