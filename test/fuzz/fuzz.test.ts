import { expect, onTestFinished, test } from "vitest";
import { PipefitError } from "../../lib/index.js";
import { scratch } from "../support/scratch.js";
import { fuzz } from "./fuzz.js";
import { saveInput } from "./input.js";
import { outcomeOf } from "./outcome.js";
import { Random } from "./random.js";
import { Sandbox } from "./sandbox.js";
import { TARGETS } from "./targets/index.js";

const targets = Object.keys(TARGETS);

test("every reader answers mutated inputs with a result or a PipefitError", async () => {
  const faults = [];
  const onFault = (folder, description) => faults.push(`${folder}: ${description}`);
  const counts = await fuzz({ seed: 1, targets, count: 100, seconds: Infinity, out: "build/fuzz", onFault });
  expect(faults).toEqual([]);
  // A target whose inputs all end the same way tests little.
  for (const name of targets) expect(Math.min(counts[name].result, counts[name].refused), name).toBeGreaterThan(9);
});

test.each(targets)("a seed gives the same inputs for %s", async (name) => {
  const inputs = async () => {
    const generate = await TARGETS[name].prepare(5, scratch());
    return Promise.all(Array.from({ length: 30 }, (_, index) => generate(new Random(5, index))));
  };
  expect(await inputs()).toEqual(await inputs());
});

test.each([
  [new PipefitError("line 3 has too few fields."), "refused"],
  [new RangeError("too large"), "fault"],
  [new PipefitError("it is damaged.", { cause: new TypeError("oops") }), "fault"],
  [new PipefitError("it is damaged: Cannot read properties of undefined (reading 'size')."), "fault"],
])("%s counts as %s", async (error, kind) => {
  expect((await outcomeOf(() => Promise.reject(error))).kind).toBe(kind);
});

test.each([
  [{ seconds: 0.05, megabytes: 4096 }, "more than 0.05 seconds"],
  [{ seconds: 100, megabytes: 20 }, "more than 20 megabytes"],
])("an input that exceeds the limits %j is a fault", async (limits, description) => {
  const [folder, sandbox] = [scratch(), new Sandbox(limits)];
  onTestFinished(() => sandbox.close());
  saveInput(folder, "csv", { files: { "table/a.csv": Buffer.from(`a,b\n${"1,x\n".repeat(2e6)}`) } });
  expect(await sandbox.run(folder)).toEqual({ kind: "fault", description: expect.stringContaining(description) });
});
