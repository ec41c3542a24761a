import fc from "fast-check";
import { expect, test } from "vitest";
import { numberColumn } from "../../lib/columns/column.js";
import { isFromOnes, ones } from "../../lib/math/linalg/arrays.js";
import { uniformAt } from "../../lib/math/random.js";
import { assignFolds, drawUniform, gatherDoubles, maskBetween, trueRows } from "../../lib/math/selection.js";

const check = (property) => fc.assert(property, { seed: 1, numRuns: 60 });

test("draws in bulk are those of one position at a time", () => {
  const positions = fc.array(fc.oneof(fc.nat(), fc.integer({ min: 0, max: 2 ** 50 })), { maxLength: 40 });
  check(
    fc.property(fc.integer(), positions, (key, at) => {
      expect([...drawUniform(key, Float64Array.from(at))]).toEqual(at.map((position) => uniformAt(key, position)));
    }),
  );
});

test("a draw at or just below the bound of a fold is in the fold whose mask has it", () => {
  for (let count = 2; count < 60; count++) {
    const bounds = Array.from({ length: count }, (_, fold) => fold / count);
    const draws = Float64Array.from([...bounds, ...bounds.map((bound) => bound * (1 - 2 ** -53)), 1 - 2 ** -32]);
    const expected = draws.map((draw) => bounds.findLastIndex((bound) => bound <= draw));
    expect([...assignFolds(draws, count)]).toEqual([...expected]);
    for (const outside of [false, true]) {
      const mask = maskBetween(draws, 1 / count, 2 / count, outside);
      expect([...mask]).toEqual([...expected].map((fold) => Number((fold === 1) !== outside)));
    }
  }
});

test("the true rows are those that are neither 0 nor null, and gathering takes them whole", () => {
  const cells = fc.array(fc.constantFrom(0, -0, 1, NaN, null), { maxLength: 50 });
  check(
    fc.property(cells, fc.integer({ min: 1, max: 5 }), (cells, width) => {
      const valid = cells.includes(null) ? Uint8Array.from(cells, (cell) => Number(cell !== null)) : null;
      const rows = trueRows(
        numberColumn(
          Float64Array.from(cells, (cell) => cell ?? 1),
          valid,
        ),
      );
      expect([...rows]).toEqual([...cells.keys()].filter((row) => cells[row] !== null && cells[row] !== 0));
      const source = Float64Array.from({ length: width * cells.length }, (_, index) => index);
      const expected = [...rows].flatMap((row) => [...source.subarray(row * width, (row + 1) * width)]);
      expect([...gatherDoubles(source, rows, width)]).toEqual(expected);
    }),
  );
});

test("rows taken from default weights are still known to be ones", () => {
  const taken = gatherDoubles(ones(9), Int32Array.of(8, 0, 3), 1);
  expect([...taken]).toEqual([1, 1, 1]);
  expect(isFromOnes(taken)).toBe(true);
});
