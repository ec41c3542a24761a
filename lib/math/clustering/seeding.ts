/** K-means on a few weighted points in memory, which initializes the fit on all rows. */
import type { VectorColumn } from "../../columns/column.js";
import { denseColumn } from "../../columns/vector.js";
import { dot, sum } from "../linalg/arrays.js";
import { Targets } from "../linalg/targets.js";
import { addCells, meansOf, measureMoves, noCells } from "./cells.js";
import { Centers } from "./centers.js";

const MAX_RESTARTS = 16;
const MAX_ITERATIONS = 30;
/** Approximate maximum number of distance terms in one iteration, summed over all restarts. */
const MAX_DISTANCE_TERMS = 2e7;

/** Points of one size, as a column. */
export function stacked(points: readonly Float64Array[]): VectorColumn {
  const column = denseColumn(points.length, points[0].length);
  for (const [row, point] of points.entries()) column.values.set(point, row * column.size);
  return column;
}

/** The best of several runs from k-means++ starts. It returns fewer than `k` centers only if there are fewer distinct points. */
export function clusterPoints(
  points: readonly Float64Array[],
  weights: Float64Array,
  k: number,
  { spherical, random }: { readonly spherical: boolean; readonly random: () => number },
): Float64Array[] {
  const rows = stacked(points);
  const restarts = Math.max(1, Math.min(MAX_RESTARTS, Math.floor(MAX_DISTANCE_TERMS / (rows.values.length * k))));
  const runs = Array.from({ length: restarts }, () => {
    let centers = chooseInitialCenters(rows, weights, k, random).map((row) => points[row]);
    for (let iteration = 1; ; iteration++) {
      const cells = addCells(noCells(centers.length, rows.size), new Centers(centers), rows, weights);
      const means = meansOf(cells, centers, spherical);
      if (iteration === MAX_ITERATIONS || measureMoves(centers, means).greatest === 0)
        return { centers, cost: cells.cost };
      centers = means;
    }
  });
  // Runs that find the same clusters differ only by rounding, which must not decide the order of the centers.
  return runs.reduce((best, run) => (run.cost < (1 - 1e-9) * best.cost ? run : best)).centers;
}

/** Greedy k-means++: each center is the best of a few rows, sampled in proportion to their weight times their squared distance from those chosen. */
function chooseInitialCenters(rows: VectorColumn, weights: Float64Array, k: number, random: () => number): number[] {
  const chosen: number[] = [];
  let minDistances: Float64Array = new Float64Array(rows.length).fill(Infinity);
  for (
    let probabilities = weights;
    chosen.length < k && sum(probabilities) > 0;
    probabilities = minDistances.map((distance, row) => distance * weights[row])
  ) {
    const candidateCount = chosen.length === 0 ? 1 : 2 + Math.floor(Math.log(k));
    const candidates = Array.from({ length: candidateCount }, () => drawIndex(probabilities, random()));
    const outcomes = distancesWith(rows, candidates, minDistances);
    const costs = outcomes.map((outcome) => dot(outcome, weights));
    const best = costs.findIndex((cost) => !(cost > (1 + 1e-9) * Math.min(...costs)));
    chosen.push(candidates[best]);
    minDistances = outcomes[best];
  }
  return chosen;
}

/** For each candidate row, the squared distances to the nearest center if that row became a center too. */
function distancesWith(rows: VectorColumn, candidates: readonly number[], minDistances: Float64Array): Float64Array[] {
  const targets = new Targets(
    candidates.length,
    rows.size,
    (target, j) => rows.values[candidates[target] * rows.size + j],
  );
  const outcomes = candidates.map(() => minDistances.slice());
  targets.distances(rows, (start, length, distances) => {
    for (const [target, outcome] of outcomes.entries()) {
      for (let row = 0; row < length; row++) {
        outcome[start + row] = Math.min(outcome[start + row], distances[row * targets.width + target]);
      }
    }
  });
  return outcomes;
}

function drawIndex(probabilities: Float64Array, uniform: number): number {
  let remaining = uniform * sum(probabilities);
  for (let index = 0; index < probabilities.length; index++) {
    remaining -= probabilities[index];
    if (remaining < 0) return index;
  }
  return probabilities.findLastIndex((probability) => probability > 0);
}
