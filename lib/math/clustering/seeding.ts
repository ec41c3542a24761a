/** K-means of a few weighted points in memory, for the start of a fit on all rows. */
import type { VectorColumn } from "../../columns/column.js";
import { denseColumn } from "../../columns/vector.js";
import { dot, sum } from "../linalg/arrays.js";
import { Targets } from "../linalg/targets.js";
import { addCells, greatestMove, meansOf, noCells } from "./cells.js";

const MAX_TRIES = 16;
const MAX_ITERATIONS = 30;
/** About how many terms of distances one iteration of all tries together may cost. */
const BUDGET = 2e7;

/** Points of one size, as a column. */
export function stacked(points: readonly Float64Array[]): VectorColumn {
  const column = denseColumn(points.length, points[0].length);
  for (const [row, point] of points.entries()) column.values.set(point, row * column.size);
  return column;
}

/** The best of several runs from k-means++ starts. It gives fewer than `k` centres only if there are fewer distinct points. */
export function clusterPoints(
  points: readonly Float64Array[],
  weights: Float64Array,
  k: number,
  { spherical, random }: { readonly spherical: boolean; readonly random: () => number },
): Float64Array[] {
  const rows = stacked(points);
  const tries = Math.max(1, Math.min(MAX_TRIES, Math.floor(BUDGET / (rows.values.length * k))));
  const runs = Array.from({ length: tries }, () => {
    let centres = spreadOut(rows, weights, k, random).map((row) => points[row]);
    for (let iteration = 1; ; iteration++) {
      const cells = addCells(noCells(centres.length, rows.size), Targets.of(centres), rows, weights);
      const means = meansOf(cells, centres, spherical);
      if (iteration === MAX_ITERATIONS || greatestMove(centres, means) === 0) return { centres, cost: cells.cost };
      centres = means;
    }
  });
  // Tries that find the same clusters differ only by rounding, which must not decide the order of the centres.
  return runs.reduce((best, run) => (run.cost < (1 - 1e-9) * best.cost ? run : best)).centres;
}

/** Greedy k-means++: each centre is the best of a few rows, drawn by their weight times their squared distance from those chosen. */
function spreadOut(rows: VectorColumn, weights: Float64Array, k: number, random: () => number): number[] {
  const chosen: number[] = [];
  let gaps: Float64Array = new Float64Array(rows.length).fill(Infinity);
  for (
    let chances = weights;
    chosen.length < k && sum(chances) > 0;
    chances = gaps.map((gap, row) => gap * weights[row])
  ) {
    const few = chosen.length === 0 ? 1 : 2 + Math.floor(Math.log(k));
    const tried = Array.from({ length: few }, () => drawIndex(chances, random()));
    const outcomes = gapsWith(rows, tried, gaps);
    const costs = outcomes.map((outcome) => dot(outcome, weights));
    const best = costs.findIndex((cost) => !(cost > (1 + 1e-9) * Math.min(...costs)));
    chosen.push(tried[best]);
    gaps = outcomes[best];
  }
  return chosen;
}

/** For each of the `tried` rows, what the gaps would be with it as a further centre. */
function gapsWith(rows: VectorColumn, tried: readonly number[], gaps: Float64Array): Float64Array[] {
  const targets = new Targets(tried.length, rows.size, (target, j) => rows.values[tried[target] * rows.size + j]);
  const outcomes = tried.map(() => gaps.slice());
  targets.distances(rows, (start, length, distances) => {
    for (const [target, outcome] of outcomes.entries()) {
      for (let row = 0; row < length; row++) {
        outcome[start + row] = Math.min(outcome[start + row], distances[row * targets.width + target]);
      }
    }
  });
  return outcomes;
}

function drawIndex(chances: Float64Array, uniform: number): number {
  let remaining = uniform * sum(chances);
  for (let index = 0; index < chances.length; index++) {
    remaining -= chances[index];
    if (remaining < 0) return index;
  }
  return chances.findLastIndex((chance) => chance > 0);
}
