import { expect, test } from "vitest";
import { Cholesky, factorize, factorizeByMlMatrix, times } from "../../../lib/math/linalg/cholesky.js";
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

test.each([1, 9, 64, 65])("ml-matrix and our solver agree on a system of %d", (size) => {
  const matrix = gramOf(2 * size + 5, size);
  const x = new Float64Array(size).map((_, j) => j - 2);
  for (const factor of [factorize(matrix), factorizeByMlMatrix(matrix)]) {
    expectClose(factor.solve(times(matrix, x)), x, 1e-11);
    expectClose(factor.inverseDiagonal(), Cholesky.of(matrix).inverseDiagonal(), 1e-12);
  }
});

test("ml-matrix refuses the same matrices", () => {
  expect(factorize(gramOf(10, 12), { floor: 1e-11 })).toBeUndefined();
  expect(factorize(gramOf(10, 12), { floor: 1e-11, damping: 1e-6 })).toBeDefined();
  for (const entries of [[0], [-1], [Number.NaN], [1, 2, 2, 1], [1, Number.NaN, Number.NaN, 1]]) {
    expect(factorize(Float64Array.from(entries))).toBeUndefined();
  }
  expect(factorize(new Float64Array(0)).solve(new Float64Array(0))).toHaveLength(0);
});

test("a matrix times a vector follows the formula", () => {
  const matrix = gramOf(12, 7).map((value, k) => value + k);
  const x = new Float64Array(7).map((_, j) => j - 2);
  expectClose(
    times(matrix, x),
    x.map((_, i) => total(x.map((value, j) => matrix[7 * i + j] * value))),
    1e-13,
  );
});

test("factors that are used in turn each solve their own system", () => {
  const systems = [9, 27].map((size) => gramOf(size + 5, size)).map((matrix) => [matrix, Cholesky.of(matrix)]);
  for (const [matrix, factor] of [...systems, systems[1], ...systems]) {
    const x = new Float64Array(factor.size).map((_, j) => j - 2);
    expectClose(factor.solve(times(matrix, x)), x, 1e-11);
  }
  const [[matrix]] = systems;
  const undamped = Cholesky.of(matrix).lower;
  Cholesky.of(matrix, { damping: 5 });
  expect(Cholesky.of(matrix).lower).toEqual(undamped);
});
