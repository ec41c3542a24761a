import { describe, expect, it } from "vitest";
import { numberColumn } from "../../lib/columns/column.js";
import { addPresent, allBelow, countCodes, decode, fillMissing } from "../../lib/math/numbers.js";
import { uniformStream } from "../../lib/math/random.js";
import { total } from "./rows.js";

const random = uniformStream(11);
const pick = (choices) => choices[Math.floor(random() * choices.length)];

describe.each([0, 1, 63, 64, 65, 1001].flatMap((length) => [true, false].map((nulls) => [length, nulls])))(
  "%i rows, with nulls: %s",
  (length, nulls) => {
    const valid = nulls ? Uint8Array.from({ length }, () => pick([0, 1, 1])) : null;
    const isNull = (row) => valid?.[row] === 0;
    const values = Float64Array.from({ length }, () => pick([NaN, 0, -0, -1, 0.1, 1e9 * random()]));

    it.each([NaN, 0, -1])("are filled where they are null or %d", (missing) => {
      const filled = fillMissing(numberColumn(values, valid), missing, 7);
      const expected = values.map((x, row) => (isNull(row) || [missing].includes(x) ? 7 : x));
      expect([[...filled.values], filled.valid]).toEqual([[...expected], null]);
    });

    it("are summed in order, without nulls and NaN", () => {
      const present = values.filter((x, row) => !isNull(row) && !Number.isNaN(x));
      expect(addPresent({ sum: 0.3, count: 2 }, numberColumn(values, valid))).toEqual({
        sum: total([0.3, ...present]),
        count: 2 + present.length,
      });
    });

    it("are decoded and counted, whatever the code of a null is", () => {
      const codes = Int32Array.from({ length }, (_, row) => (isNull(row) ? 2 ** 30 : pick([0, 1, 3])));
      const numbers = Int32Array.of(5, 0, 8, 2);
      expect([...decode({ codes, valid }, numbers, 9)]).toEqual([...codes].map((code) => numbers[code] ?? 9));
      const counts = [0, 1, 2, 3].map((entry) => codes.filter((code) => code === entry).length);
      expect([...countCodes({ codes, valid }, 4)]).toEqual(counts);
    });
  },
);

it.each([1, 63, 64, 65])("finds a value out of range in any of %i rows", (length) => {
  const values = Float64Array.from({ length }, () => pick([0, -0, 2.5]));
  expect(allBelow(values, 3)).toBe(true);
  for (let row = 0; row < length; row++) {
    for (const odd of [NaN, -0.5, 3, Infinity]) expect(allBelow(values.with(row, odd), 3)).toBe(false);
  }
});
