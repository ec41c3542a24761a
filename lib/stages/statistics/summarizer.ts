import type { VectorColumn } from "../../columns/column.js";
import { within } from "../../columns/errors.js";
import { takeRows } from "../../columns/rows.js";
import { entryStart } from "../../columns/vector.js";
import { addInto } from "../../math/linalg/arrays.js";
import { trueRows } from "../../math/selection.js";
import { addExtremes, type Extremes, mergeExtremes, noExtremes } from "../../math/stats/extremes.js";
import { computeMoments, type Moments, mergeMoments, noMoments, varianceOf } from "../../math/stats/moments.js";
import { onePass } from "../../plan/aggregation.js";
import { defineQuery, type RunOptions } from "../../plan/job.js";
import { finiteVectors, rowWeights } from "../../plan/training-inputs.js";
import type { Table } from "../../table/table.js";
import { noWeight } from "../empty-inputs.js";
import { checkNoOverflow } from "../feature-statistics.js";

/** Statistics of each feature of a vector column, under Spark's names. Rows with a weight of 0 are ignored. */
export interface VectorSummary {
  readonly count: number;
  readonly mean: number[];
  readonly sum: number[];
  readonly variance: number[];
  readonly std: number[];
  readonly numNonZeros: number[];
  readonly min: number[];
  readonly max: number[];
  readonly normL1: number[];
  readonly normL2: number[];
}

interface Totals {
  readonly count: number;
  readonly moments: Moments;
  readonly extremes: Extremes;
  /** For each feature: the non-zero count, and the weighted sums of absolute values and of squares. */
  readonly sums: Float64Array;
}

const OWNER = { identity: "Summarizer", title: "Summarizer" };

function computeTotals(column: VectorColumn, weights: Float64Array): Totals {
  const { length, size, values } = column;
  const sums = new Float64Array(3 * size);
  for (let row = 0; row < length; row++) {
    const start = entryStart(column, row);
    for (let k = start, end = entryStart(column, row + 1); k < end; k++) {
      const at = 3 * (column.layout === "dense" ? k - start : column.indices[k]);
      if (values[k] !== 0) sums[at]++;
      sums[at + 1] += weights[row] * Math.abs(values[k]);
      sums[at + 2] += weights[row] * values[k] * values[k];
    }
  }
  return { count: length, moments: computeMoments(column, weights), extremes: addExtremes(noExtremes(), column), sums };
}

function merge(a: Totals, b: Totals): Totals {
  if (a.count === 0 || b.count === 0) return a.count === 0 ? b : a;
  const [moments, extremes] = [mergeMoments(a.moments, b.moments), mergeExtremes(a.extremes, b.extremes)];
  return { count: a.count + b.count, moments, extremes, sums: addInto(a.sums, b.sums) };
}

function toSummary({ count, moments, extremes, sums }: Totals): VectorSummary {
  const mean = [...moments.mean];
  const variance = [...varianceOf(moments)];
  return {
    count,
    mean,
    sum: mean.map((each) => each * moments.weight),
    variance,
    std: variance.map(Math.sqrt),
    numNonZeros: mean.map((_, j) => sums[3 * j]),
    min: [...extremes.min],
    max: [...extremes.max],
    normL1: mean.map((_, j) => sums[3 * j + 1]),
    normL2: mean.map((_, j) => Math.sqrt(sums[3 * j + 2])),
  };
}

/** Computes the summary statistics of a vector column. */
export const summarizeQuery = defineQuery(
  "summarize",
  ({ column, weightCol }: { column: string; weightCol?: string }, input, context) => {
    const frame = input.as(OWNER);
    return context.aggregate(
      frame,
      onePass({
        name: "totals",
        inputs: within(OWNER.title, () => [finiteVectors(frame, column), rowWeights(frame, weightCol)] as const),
        zero: (): Totals => ({ count: 0, moments: noMoments(), extremes: noExtremes(), sums: new Float64Array(0) }),
        add(totals, [vectors, weights]) {
          if (!weights.values.includes(0)) return merge(totals, computeTotals(vectors, weights.values));
          const rows = trueRows(weights);
          return merge(totals, computeTotals(takeRows(vectors, rows), takeRows(weights, rows).values));
        },
        merge,
        finish(totals) {
          if (totals.count === 0) throw noWeight(weightCol);
          checkNoOverflow(totals.sums, column);
          return toSummary(totals);
        },
      }),
    );
  },
);

/** Column statistics of vectors. */
export const Summarizer = {
  /** Computes all statistics of a vector column in one pass. A null, NaN or infinity raises an error. */
  summarize(
    table: Table,
    column: string,
    options: RunOptions & { readonly weightCol?: string } = {},
  ): Promise<VectorSummary> {
    return table.ask(summarizeQuery, { column, weightCol: options.weightCol }, options);
  },
};
