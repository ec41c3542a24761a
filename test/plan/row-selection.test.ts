import fc from "fast-check";
import { expect, test } from "vitest";
import { numberColumn } from "../../lib/columns/column.js";
import { toColumn } from "../../lib/columns/from-values.js";
import { Lifetime } from "../../lib/columns/memory/lifetime.js";
import { FoldSelection } from "../../lib/plan/row-selection.js";
import { toCells } from "../../lib/sql/cells.js";

const CELLS = [
  ["double", (row) => row / 2],
  ["string", (row) => `row ${row}`],
  ["vector", (row) => [row, -1, 2]],
  ["vector", (row) => ({ size: 99, indices: [0, row + 1], values: [1, row + 1] })],
  [{ kind: "array", element: "double" }, (row) => Array(row % 3).fill(row)],
];

test("a range of folds has their rows, fold by fold, in columns of any layout and with empty folds", () => {
  const property = fc.property(fc.integer({ min: 2, max: 6 }), fc.array(fc.nat(), { maxLength: 40 }), (count, any) => {
    const folds = any.map((each) => each % count);
    const selection = new FoldSelection(count);
    const ranges = [1, count - 1].flatMap((length) => Array.from({ length: count }, (_, first) => ({ first, length })));
    const takers = ranges.map((range) => selection.taker(range));
    Lifetime.during(() => {
      selection.select(numberColumn(Float64Array.from(folds)));
      for (const [type, cellAt] of CELLS) {
        const column = toColumn(
          folds.map((_, row) => (row % 7 === 3 ? null : cellAt(row))),
          type,
        );
        const cells = toCells(column, type);
        for (const [index, { first, length }] of ranges.entries()) {
          const wanted = Array.from({ length }, (_, step) => (first + step) % count);
          const expected = wanted.flatMap((fold) => cells.filter((_, row) => folds[row] === fold));
          expect(toCells(takers[index](column), type)).toEqual(expected);
        }
      }
    });
  });
  fc.assert(property, { seed: 1, numRuns: 30 });
});
