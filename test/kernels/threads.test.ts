import { afterEach, expect, test, vi } from "vitest";
import { arena } from "../../lib/columns/memory/arena.js";
import { doublesAt, intsAt } from "../../lib/kernels/kernel.js";
import { Operands } from "../../lib/kernels/operands.js";
import { runPass, withThreads } from "../../lib/kernels/threads.js";
import { growthKernel } from "../../lib/math/trees/growth-kernel.js";
import { describeLoss } from "../../lib/math/trees/losses.js";

afterEach(() => vi.restoreAllMocks());

/** A pass whose tasks each write twice the labels of two rows to their targets. */
function doubling(operands, count) {
  const length = 2 * count;
  const [margins, labels, targets] = [0, 1, 2].map(() => doublesAt(operands.zeros(8 * length), length));
  labels.set([...labels.keys()]);
  const [batch, argument] = [operands.zeros(128), operands.scratch(16)];
  intsAt(batch, 1)[0] = length;
  const loss = describeLoss(operands, "squared", { margins, labels, targets });
  intsAt(argument, 4).set([batch, 2, loss, operands.scratch(24 * count)]);
  return { pass: { task: "lossTask", argument, count, cost: 1e7, spaces: 0, spaceBytes: 0 }, labels, targets };
}

/** Runs the pass until a helper has taken a task, which the calling thread then has not counted as finished. */
function expectHelped({ pass, labels, targets }) {
  const { sub } = Atomics;
  const deadline = Date.now() + 60_000;
  for (let own = pass.count; own === pass.count; ) {
    expect(Date.now()).toBeLessThan(deadline);
    own = 0;
    Atomics.sub = (...args) => ++own && sub(...args);
    try {
      targets.fill(-1);
      withThreads(3, () => runPass(growthKernel, pass));
    } finally {
      Atomics.sub = sub;
    }
    expect(targets.every((target, row) => target === 2 * labels[row])).toBe(true);
  }
}

test("helpers share a pass of many tasks, also in memory that has grown since they started", () =>
  Operands.for((operands) => {
    expectHelped(doubling(operands, 70_001));
    operands.scratch(arena().buffer.byteLength);
    expectHelped(doubling(operands, 300_000));
  }));

test("a task that fails is an error, after which passes still run", () =>
  Operands.for((operands) => {
    const work = doubling(operands, 50_000);
    expectHelped(work);
    const outside = { ...work.pass, count: 64, argument: 2 ** 32 - 8 };
    expect(() => withThreads(3, () => runPass(growthKernel, outside))).toThrow(/out of bounds|helper thread/);
    expectHelped(work);
  }));

test("one thread shares nothing", () =>
  Operands.for((operands) => {
    const { pass, labels, targets } = doubling(operands, 100);
    const notify = vi.spyOn(Atomics, "notify");
    runPass(growthKernel, pass);
    expect(targets).toEqual(labels.map((label) => 2 * label));
    expect(notify).not.toHaveBeenCalled();
  }));
