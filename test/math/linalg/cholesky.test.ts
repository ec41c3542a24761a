import { expect, test } from "vitest";
import { Cholesky, times } from "../../../lib/math/linalg/cholesky.js";
import { expectClose } from "../../support/compare.js";
import { randomRows, total } from "../rows.js";

function gramOf(length, size) {
  const { rows } = randomRows(size, length, size, "dense");
  return new Float64Array(size * size).map((_, k) =>
    total(rows.map((row) => row[k % size] * row[Math.floor(k / size)])),
  );
}

test.each([1, 7, 8, 9, 27])("solves a system of %d, and finds its inverse's diagonal", (size) => {
  const matrix = gramOf(size + 5, size);
  const factor = Cholesky.of(matrix);
  const x = new Float64Array(size).map((_, j) => j - 2);
  expectClose(factor.solve(times(matrix, x)), x, 1e-11);
  expectClose(
    factor.inverseDiagonal(),
    x.map((_, j) => factor.solve(x.map((_, k) => Number(j === k)))[j]),
    1e-12,
  );
});

test("refuses a singular matrix unless it is damped", () => {
  expect(Cholesky.of(gramOf(10, 12), { floor: 1e-11 })).toBeUndefined();
  expect(Cholesky.of(gramOf(10, 12), { floor: 1e-11, damping: 1e-6 })).toBeDefined();
});
