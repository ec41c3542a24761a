import { expect, test } from "vitest";
import { doublesAt } from "../../../lib/kernels/kernel.js";
import { Operands } from "../../../lib/kernels/operands.js";
import { uniformAt } from "../../../lib/math/random.js";
import { addHistograms, histogramReader, narrowed } from "../../../lib/math/trees/histogram-sums.js";

const countsOf = (seed, length, limit) =>
  Float64Array.from({ length }, (_, k) => Math.floor(limit * uniformAt(seed, k)));

const read = (sums, start, length) =>
  Operands.for((operands) => {
    const target = doublesAt(operands.scratch(8 * length), length);
    histogramReader(operands, sums)(start, target);
    return target.slice();
  });

test.each([2, 6, 1026])("%i counts take two bytes each, and read back the same", (length) => {
  const counts = countsOf(length, length, 2 ** 16).fill(2 ** 16 - 1, length - 1);
  const sums = narrowed(counts);
  expect([sums.words.byteLength, sums.bound]).toEqual([2 * length, 2 ** 16 - 1]);
  expect(read(sums, 0, length)).toEqual(counts);
  expect(read(sums, length - 2, 2)).toEqual(counts.slice(-2));
});

test.each([2 ** 16, -1, -0, 0.5, 1e-300, 2 ** 52, 2 ** 53 + 2, Infinity, Number.NaN])("%f stays a double", (value) => {
  for (const place of [0, 5]) {
    const counts = countsOf(1, 6, 9).fill(value, place, place + 1);
    expect(narrowed(counts)).toBe(counts);
  }
});

test.each([[[9, 9, 9]], [[30_000, 30_000]], [[30_000, 30_000, 30_000, 9]], [[9, 1e6, 9]], [[0, 9, 0, 9]]])(
  "sums of counts below %j are exact",
  (limits) => {
    const parts = limits.map((limit, seed) => countsOf(seed, limit && 9002, limit));
    const expected = new Float64Array(9002).map((_, k) => parts.reduce((total, part) => total + (part[k] ?? 0), 0));
    expect(read(parts.map(narrowed).reduce(addHistograms), 0, 9002)).toEqual(expected);
  },
);
