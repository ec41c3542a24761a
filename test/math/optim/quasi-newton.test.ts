import { expect, test } from "vitest";
import { arena } from "../../../lib/columns/memory/arena.js";
import { evaluatePenalty, noPenalty, pseudoGradient, takeStep, withRidge } from "../../../lib/math/optim/penalty.js";
import { limitedMemoryLine } from "../../../lib/math/optim/quasi-newton.js";
import {
  difference,
  MAX_RESIDENT_BYTES,
  releaseVectors,
  withResidentVectors,
} from "../../../lib/math/optim/vectors.js";
import { uniformAt } from "../../../lib/math/random.js";
import { total } from "../rows.js";

/** If it is `constrained`, some variables are at a bound or at the kink of an L1 penalty. */
function caseOf(size, constrained) {
  let drawn = 0;
  const random = () => uniformAt(size, drawn++);
  const vector = () => Float64Array.from({ length: size }, () => random() - 0.5);
  const [point, gradient, penalty] = [vector(), vector(), noPenalty(size)];
  for (let j = 0; j < size; j++) {
    penalty.l2[j] = random();
    const kind = constrained ? Math.floor(6 * random()) : -1;
    if (kind === 0 || kind === 1) penalty.l1[j] = random() / 2;
    if (kind === 1) point[j] = 0;
    if (kind === 2 || kind === 4) penalty.lower[j] = point[j];
    if (kind === 3 || kind === 4) penalty.upper[j] = point[j];
  }
  const secants = [1, -1, 1, 1].map((sign) => {
    const step = vector();
    return { step, change: step.map((x) => sign * x * (0.5 + random())) };
  });
  return { point, gradient, secants, penalty, diagonal: vector().map((x) => x + 1) };
}

const CASES = [1, 2, 3, 4, 5, 7, 33, 64].flatMap((size) => [false, true].map((constrained) => [size, constrained]));
const inner = (a, b) => total([...a].map((x, j) => x * b[j]));

function slopesOf({ point, gradient, penalty: { l1, lower, upper } }) {
  return gradient.map((slope, j) => {
    const right = slope + (point[j] < 0 ? -l1[j] : l1[j]);
    const left = slope + (point[j] > 0 ? l1[j] : -l1[j]);
    return right < 0 && point[j] < upper[j] ? right : left > 0 && point[j] > lower[j] ? left : 0;
  });
}

/** Applies the inverse Hessian by its recursive definition, H = V' H V + s s' / (s'y) with V = I - y s' / (s'y). */
function directionOf(problem) {
  const { point, penalty, diagonal } = problem;
  const slopes = slopesOf(problem);
  const isHeld = (j) => point[j] === penalty.lower[j] || point[j] === penalty.upper[j] || point[j] === 0;
  const moving = (vector) => vector.map((x, j) => (isHeld(j) && slopes[j] === 0 ? 0 : x));
  const pairs = problem.secants
    .map(({ step, change }) => [moving(step), moving(change)])
    .filter(([s, y]) => inner(s, y) > 0);
  const divided = (vector) => vector.map((x, j) => x / (diagonal[j] + penalty.l2[j]));
  const newest = pairs.at(-1);
  const scale = newest ? inner(...newest) / inner(newest[1], divided(newest[1])) : 1;
  const apply = (count, vector) => {
    if (count === 0) return divided(vector).map((x) => scale * x);
    const [s, y] = pairs[count - 1];
    const along = inner(s, vector) / inner(s, y);
    const rest = apply(
      count - 1,
      vector.map((x, j) => x - along * y[j]),
    );
    return rest.map((x, j) => x + s[j] * (along - inner(y, rest) / inner(s, y)));
  };
  return apply(pairs.length, slopes).map((x, j) => (isHeld(j) && x * slopes[j] <= 0 ? 0 : -x));
}

test.each(CASES)("the penalty of %i variables, constrained %s, follows its formulas", (size, constrained) => {
  const problem = caseOf(size, constrained);
  const { point, gradient, penalty } = problem;
  const { l1, l2, lower, upper } = penalty;
  const costs = [...point].map((x, j) => l1[j] * Math.abs(x) + (l2[j] * x * x) / 2);
  expect(evaluatePenalty(penalty, point)).toBeCloseTo(total(costs), 12);
  expect(withRidge(penalty, point, gradient)).toEqual(gradient.map((slope, j) => slope + l2[j] * point[j]));
  expect(pseudoGradient(penalty, point, gradient)).toEqual(slopesOf(problem));
  const stepped = point.map((x, j) => {
    const free = x + 3 * gradient[j];
    return Math.min(upper[j], Math.max(lower[j], l1[j] > 0 && free * x < 0 ? 0 : free));
  });
  expect(takeStep(penalty, point, gradient, 3)).toEqual(stepped);
});

test("a gradient that is NaN does not look like a minimum", () => {
  const [penalty, point, gradient] = [noPenalty(3), new Float64Array(3), Float64Array.of(0, 0, Number.NaN)];
  expect(pseudoGradient(penalty, point, gradient)).toEqual(gradient);
  expect(takeStep(penalty, point, gradient, 1)).toEqual(gradient);
});

test.each(CASES)("the direction for %i variables, constrained %s, is that of BFGS", (size, constrained) => {
  const problem = caseOf(size, constrained);
  const line = limitedMemoryLine(problem, problem);
  const expected = directionOf(problem);
  for (const [j, x] of expected.entries()) expect(line.direction[j]).toBeCloseTo(x, 11);
  expect(line.decrease).toBeCloseTo(-inner(expected, slopesOf(problem)), 11);
});

test("solvers that take turns get the same results from resident vectors, and free them", () => {
  const problems = [caseOf(33, true), caseOf(64, false)];
  const before = arena().usedBytes;
  const sizes = [0, 1, 2].map(() => {
    for (const problem of problems) {
      const solve = () => limitedMemoryLine(problem, problem);
      expect(withResidentVectors(problem, solve)).toEqual(solve());
    }
    return arena().usedBytes - before;
  });
  expect(sizes[1]).toBeGreaterThan(0);
  expect(sizes[2]).toBe(sizes[1]);
  problems.forEach(releaseVectors);
  expect(arena().usedBytes).toBe(before);
});

test("the checks of memory notice a resident vector that has changed", () => {
  const vector = Float64Array.of(1, 2, 3);
  const iterate = () => withResidentVectors(vector, () => difference(vector, vector));
  iterate();
  vector[2] = 4;
  expect(iterate).toThrow("has changed");
  releaseVectors(vector);
});

test("vectors beyond the limit are copied for each use, and take no lasting space", () => {
  const vector = new Float64Array(MAX_RESIDENT_BYTES / 16 + 1).fill(3, -1);
  const before = arena().usedBytes;
  const result = withResidentVectors(vector, () => difference(vector, new Float64Array(vector.length).fill(1, -2)));
  expect([...result.subarray(-3)]).toEqual([0, -1, 2]);
  expect(arena().usedBytes - before).toBeLessThanOrEqual(MAX_RESIDENT_BYTES);
  releaseVectors(vector);
});
