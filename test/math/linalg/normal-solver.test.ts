import { expect, test } from "vitest";
import { times } from "../../../lib/math/linalg/cholesky.js";
import { NormalSolver } from "../../../lib/math/linalg/normal-solver.js";
import { uniformStream } from "../../../lib/math/random.js";

/** The normal equations of a random least-squares problem. */
function problem(draw, size, rows) {
  const [matrix, b] = [new Float64Array(size * size), new Float64Array(size)];
  for (let row = 0; row < rows; row++) {
    const [x, y] = [b.map(() => draw() - 0.3), draw() - 0.3];
    for (let i = 0; i < size; i++) {
      b[i] += x[i] * y;
      for (let j = 0; j < size; j++) matrix[i * size + j] += x[i] * x[j];
    }
  }
  return { matrix, b };
}

test("a non-negative solution meets the conditions of an optimum", () => {
  const draw = uniformStream(4);
  let bound = 0;
  for (let trial = 0; trial < 200; trial++) {
    const size = 1 + (trial % 12);
    const { matrix, b } = problem(draw, size, size + (trial % 5));
    const x = new NormalSolver().solveNonNegative(matrix, b);
    for (const [i, product] of times(matrix, x).entries()) {
      expect(x[i]).toBeGreaterThanOrEqual(0);
      expect(x[i] > 0 ? Math.abs(product - b[i]) : b[i] - product).toBeLessThan(1e-8);
      bound += Number(x[i] === 0);
    }
  }
  expect(bound).toBeGreaterThan(200);
});

test("a singular system is solved all the same, and noted", () => {
  const { matrix, b } = problem(uniformStream(5), 6, 2);
  const solver = new NormalSolver();
  for (const [i, product] of times(matrix, solver.solve(matrix, b)).entries()) expect(product).toBeCloseTo(b[i], 7);
  expect(solver.singular).toBe(true);
});
