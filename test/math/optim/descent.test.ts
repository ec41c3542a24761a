import { expect, test } from "vitest";
import { advance, searchFrom } from "../../../lib/math/optim/descent.js";
import { clamped, noPenalty } from "../../../lib/math/optim/penalty.js";
import { minimizeQuadratic } from "../../../lib/math/optim/quadratic.js";
import { randomRows, total } from "../rows.js";

/** Least squares in correlated features, with a mix of L1 costs, L2 costs and bounds. Few rows make it singular. */
function problemOf(seed) {
  const size = 2 + (seed % 11);
  const { rows: plain, random } = randomRows(seed, 4 + ((7 * seed) % 30), size, "dense");
  const rows = plain.map((row) => row.map((x) => x + 3 * row[0]));
  const labels = rows.map((row) => row[1] - row[0] + random());
  const penalty = noPenalty(size);
  for (let j = 0; j < size; j++) {
    const kind = Math.floor(5 * random());
    if (kind < 3) penalty.l1[j] = random();
    if (kind === 2) penalty.l2[j] = random();
    if (kind === 3) [penalty.lower[j], penalty.upper[j]] = [random() - 0.7, 0.3];
  }
  const hessian = new Float64Array(size * size).map((_, k) =>
    total(rows.map((row) => row[k % size] * row[Math.floor(k / size)])),
  );
  const evaluate = (point) => {
    const errors = rows.map((row, i) => total(row.map((x, j) => x * point[j])) - labels[i]);
    const gradient = point.map((_, j) => total(rows.map((row, i) => row[j] * errors[i])));
    return { value: total(errors.map((error) => error * error)) / 2, gradient };
  };
  return { penalty, hessian, evaluate, start: clamped(penalty, new Float64Array(size)) };
}

/** How far a proximal gradient step would move a point. Only a minimum stays put. */
function unrest({ penalty: { l1, l2, lower, upper }, evaluate }, point) {
  const moves = evaluate(point).gradient.map((slope, j) => {
    const free = point[j] - slope - l2[j] * point[j];
    const shrunk = Math.sign(free) * Math.max(0, Math.abs(free) - l1[j]);
    return Math.abs(Math.min(upper[j], Math.max(lower[j], shrunk)) - point[j]);
  });
  return Math.max(...moves);
}

const SEEDS = Array.from({ length: 40 }, (_, seed) => seed);

test("a quadratic's minimum meets the conditions for one", () => {
  for (const problem of SEEDS.map(problemOf)) {
    const { penalty, evaluate, start } = problem;
    penalty.l2.fill(0);
    const quadratic = { point: start, gradient: evaluate(start).gradient, hessian: problem.hessian };
    expect(unrest(problem, minimizeQuadratic(quadratic, penalty, 100))).toBeLessThan(1e-7);
  }
});

test.each(["always", "until close", "sparingly", "never"])(
  "descent that asks for Hessians %s reaches the minimum, never rising",
  (hessians) => {
    for (const problem of SEEDS.map(problemOf)) {
      const { penalty, hessian, evaluate, start } = problem;
      const setting = { penalty, hessians, maxIter: 2000, tol: 1e-14, diagonal: start.map(() => 1) };
      let search = searchFrom(setting, start);
      while ("trial" in search) {
        search = advance(setting, search, {
          ...evaluate(search.trial),
          hessian: search.wantsHessian ? hessian : undefined,
        });
      }
      expect(search.ending).toBe("converged");
      expect(unrest(problem, search.point)).toBeLessThan(1e-4);
      expect(search.history.every((objective, k) => k === 0 || objective <= search.history[k - 1] * (1 + 1e-13))).toBe(
        true,
      );
    }
  },
);
