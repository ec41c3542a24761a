import { expect, test, vi } from "vitest";
import { withThreads } from "../../../lib/kernels/threads.js";
import { RidgeSystem } from "../../../lib/math/linalg/ridge-system.js";
import { streamKey, uniformAt, uniformStream } from "../../../lib/math/random.js";
import { randomDirections } from "../../../lib/stages/recommendation/alternation.js";
import { IdTable } from "../../../lib/stages/recommendation/id-table.js";
import { solveSide } from "../../../lib/stages/recommendation/side-solver.js";
import { expectClose } from "../../support/compare.js";
import { solveSlowly } from "./reference.js";

const draw = uniformStream(11);
const total = (values) => values.reduce((a, b) => a + b, 0);
const defaults = { regParam: 0.1, alpha: 10, implicitPrefs: false, nonnegative: false };

/** Fixed vectors with one dominant direction, as fitted ones have, and ratings for ids with these `counts`. */
function problem(rank, counts, scale = 1) {
  const fixed = Float32Array.from({ length: 400 * rank }, () => (scale * (draw() - 0.2)) / Math.sqrt(rank));
  const own = Int32Array.from(counts.flatMap((count, id) => Array(count).fill(id)));
  const offsets = Int32Array.from([0, ...counts], (_, id) => total(counts.slice(0, id)));
  const others = own.map(() => 400 * draw());
  return { fixed, ratings: { own, offsets, others, values: Float32Array.from(own, () => Math.floor(7 * draw()) - 1) } };
}

/** Compares with plain sums in doubles, and returns how many systems the kernel refused. */
function compare(objective, { fixed, ratings }, guess) {
  const { rank } = objective;
  const count = ratings.offsets.length - 1;
  const expected = solveSlowly(objective, count, ratings, fixed);
  const inDoubles = vi.spyOn(RidgeSystem.prototype, "solve").mockClear();
  const solved = solveSide(objective, ratings, fixed, guess);
  for (let at = 0; at < count * rank; at += rank) {
    const x = expected.values.subarray(at, at + rank);
    const errors = x.map((value, k) => value - solved.values[at + k]);
    expect(Math.hypot(...errors)).toBeLessThanOrEqual(1e-5 * Math.hypot(...x));
  }
  // The loss is a difference, so its rounding error is relative to the loss at x = 0.
  expect(Math.abs(solved.loss - expected.loss)).toBeLessThan(5e-7 * expected.atZero);
  expectClose(solved.penalty, expected.penalty, 1e-6);
  expect(solved.singular).toBe(expected.singular);
  return inDoubles.mock.calls.length;
}

const modes = [{}, { implicitPrefs: true }, { nonnegative: true }, { implicitPrefs: true, nonnegative: true }];

test.each([1, 3, 4, 10, 12, 33, 101].flatMap((rank) => modes.map((mode) => ({ rank, ...mode }))))(
  "floats give the solutions of doubles for few and many ratings: %o",
  (params) => {
    expect(compare({ ...defaults, ...params }, problem(params.rank, [1, 2, 4, 5, 9, 31, 64, 65, 130, 700]))).toBe(0);
  },
);

test.each([{}, { implicitPrefs: true }, { implicitPrefs: true, alpha: 400, regParam: 0.01 }])(
  "no guess changes the solutions: %o",
  (params) => {
    const objective = { ...defaults, rank: 70, ...params };
    const given = problem(70, [3, 40, 64, 130, 700]);
    const exact = solveSlowly(objective, 5, given.ratings, given.fixed).values;
    for (const guess of [(x) => x, (x) => x * (1 + 0.1 * draw()), () => 1e6 * draw(), () => 1e-30, () => 3e38]) {
      expect(compare(objective, given, exact.map(guess))).toBe(0);
    }
  },
);

test("an item with very many ratings, and more ids than one task takes, lose no precision", () => {
  expect(compare({ ...defaults, rank: 5, implicitPrefs: true }, problem(5, [100_000, ...Array(300).fill(3)]))).toBe(0);
});

test("implicit feedback with an alpha of 0 has no weights to invert", () => {
  expect(compare({ ...defaults, rank: 12, implicitPrefs: true, alpha: 0 }, problem(12, [1, 5, 40]))).toBe(0);
});

test.each([
  [{ regParam: 0 }, 1],
  [{ regParam: 1e-7 }, 1],
  [{ regParam: 0, nonnegative: true }, 1],
  [{ implicitPrefs: true }, 1e25],
])("systems that floats cannot hold are solved in doubles: %o, scale %d", (params, scale) => {
  expect(compare({ ...defaults, rank: 9, ...params }, problem(9, [2, 5, 8, 60], scale))).toBeGreaterThan(0);
});

test.each([10, 35])("several threads give the same bits as one, at rank %i", (rank) => {
  const { fixed, ratings } = problem(
    rank,
    Array.from({ length: 2000 }, (_, id) => 1 + (id % 60)),
  );
  const solve = () => {
    const { values, ...objective } = solveSide({ ...defaults, rank, implicitPrefs: true }, ratings, fixed);
    return { ...objective, bits: Buffer.from(values.buffer).toString("latin1") };
  };
  const expected = solve();
  for (let turn = 0; turn < 10; turn++) expect(withThreads(3, solve)).toEqual(expected);
});

test.each([1, 3, 8, 13])("the initial vectors of rank %i are normal draws, scaled to length 1", (rank) => {
  const ids = Int32Array.from({ length: 1100 }, (_, k) => 7 * k - 20);
  const [radii, angles] = [streamKey(5, 0), streamKey(5, 1)];
  const expected = [...ids].flatMap((id) => {
    const vector = Array.from({ length: rank }, (_, k) => (id >>> 0) * rank + k).map(
      (at) => Math.sqrt(-2 * Math.log(uniformAt(radii, at))) * Math.cos(2 * Math.PI * uniformAt(angles, at)),
    );
    return vector.map((value) => value / Math.hypot(...vector));
  });
  expectClose([...randomDirections(ids, { rank, seed: 5, nonnegative: false })], expected, 1e-4);
  expectClose([...randomDirections(ids, { rank, seed: 5, nonnegative: true })], expected.map(Math.abs), 1e-4);
});

test("a table of ids numbers them as a Map does", () => {
  const [table, expected] = [new IdTable(), new Map()];
  const ids = [0, -1, 2 ** 31 - 1, -(2 ** 31), ...Array.from({ length: 3000 }, () => (2000 * draw() - 1000) << 16)];
  for (const id of ids) if (!expected.has(id)) expected.set(id, expected.size);
  expect(ids.map((id) => table.add(id))).toEqual(ids.map((id) => expected.get(id)));
  expect([...table.ids()]).toEqual([...expected.keys()]);
  const rebuilt = IdTable.of(table.ids());
  expect([5, ...ids].map((id) => rebuilt.find(id))).toEqual([-1, ...ids.map((id) => expected.get(id))]);
});
