import { expect, test } from "vitest";
import { firstOutside } from "../../lib/math/number-range.js";

const CLASSES = { min: 0, max: 2, whole: true };

test.each([1, 2, 3, 8, 301])("finds a value outside a range at any of %i positions", (length) => {
  const valid = Float64Array.from({ length }, (_, row) => row % 3);
  expect(firstOutside(valid, CLASSES)).toBe(-1);
  for (const bad of [-1, 3, 0.5, Number.NaN, Number.POSITIVE_INFINITY]) {
    for (let row = 0; row < length; row++) expect(firstOutside(valid.with(row, bad), CLASSES)).toBe(row);
  }
});

test("accepts fractions unless it asks for whole numbers, and accepts no values at all", () => {
  expect(firstOutside(Float64Array.of(-0, 0.5, 2), { min: 0, max: 2 })).toBe(-1);
  expect(firstOutside(Float64Array.of(-0, 0.5, 2.5, 3), { min: 0, max: 2 })).toBe(2);
  expect(firstOutside(new Float64Array(0), CLASSES)).toBe(-1);
});
