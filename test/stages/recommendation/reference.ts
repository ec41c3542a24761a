import { NormalSolver } from "../../../lib/math/linalg/normal-solver.js";

const dot = (a, b) => a.reduce((total, value, k) => total + value * b[k], 0);

/** Solves for `count` vectors with plain sums in doubles. `atZero` is the loss if they are all 0. */
export function solveSlowly(
  { rank, regParam, implicitPrefs, alpha, nonnegative },
  count,
  { own, others, values },
  fixed,
) {
  const vectors = Array.from({ length: fixed.length / rank }, (_, k) => [...fixed.subarray(k * rank, (k + 1) * rank)]);
  const addOuter = (matrix, y, weight) => {
    for (let i = 0; i < rank; i++) for (let j = 0; j < rank; j++) matrix[i * rank + j] += weight * y[i] * y[j];
  };
  const common = new Float64Array(rank * rank);
  if (implicitPrefs) for (const y of vectors) addOuter(common, y, 1);
  const systems = Array.from({ length: count }, () => ({
    matrix: common.slice(),
    b: new Float64Array(rank),
    ridge: 0,
  }));
  const solved = { values: new Float32Array(count * rank), atZero: 0, ridges: 0, loss: 0, penalty: 0 };
  for (const [row, rating] of values.entries()) {
    const [system, y] = [systems[own[row]], vectors[others[row]]];
    const target = implicitPrefs ? (1 + alpha * rating) * (rating > 0) : rating;
    addOuter(system.matrix, y, implicitPrefs ? alpha * Math.abs(rating) : 1);
    for (let i = 0; i < rank; i++) system.b[i] += target * y[i];
    if (!implicitPrefs || rating > 0) system.ridge += regParam;
    solved.atZero += implicitPrefs ? target : rating * rating;
  }
  const solver = new NormalSolver();
  for (const [id, { matrix, b, ridge }] of systems.entries()) {
    for (let i = 0; i < rank; i++) matrix[i * rank + i] += ridge;
    const x = nonnegative ? solver.solveNonNegative(matrix, b) : solver.solve(matrix, b);
    solved.values.set(x, id * rank);
    solved.ridges += ridge;
    solved.penalty += ridge * dot(x, x);
    solved.loss -= dot(b, x) + ridge * dot(x, x);
  }
  return { ...solved, loss: solved.loss + solved.atZero, singular: solver.singular };
}
