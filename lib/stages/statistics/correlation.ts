import type { VectorColumn } from "../../columns/column.js";
import { PipefitError, quote, within } from "../../columns/errors.js";
import { checkSameSize, denseColumn, toDense } from "../../columns/vector.js";
import { countBelow, countUpTo, sortDoubles } from "../../math/sorted.js";
import type { Scatter } from "../../math/stats/scatter.js";
import { type FitContext, onePass } from "../../plan/aggregation.js";
import type { Frame } from "../../plan/frame.js";
import type { Ref } from "../../plan/graph.js";
import { defineQuery, type RunOptions } from "../../plan/job.js";
import { finiteVectors, rowWeights } from "../../plan/training-inputs.js";
import type { Table } from "../../table/table.js";
import { scatterPass } from "../feature-statistics.js";

/** Ranking needs all values in memory at once. This many take 80 MB. */
const MAX_RANKED_VALUES = 10_000_000;

const OWNER = { identity: "Correlation", title: "Correlation" };

/** As in Spark, the correlation of a constant feature with any other is NaN. */
function toCorrelationMatrix({ mean: { length: size }, matrix }: Scatter): number[][] {
  const norms = Array.from({ length: size }, (_, j) => Math.sqrt(matrix[j * size + j]));
  const between = (i: number, j: number): number =>
    norms[i] > 0 && norms[j] > 0 ? Math.max(-1, Math.min(1, matrix[i * size + j] / norms[i] / norms[j])) : Number.NaN;
  return norms.map((_row, i) => norms.map((_column, j) => (i === j ? 1 : between(Math.min(i, j), Math.max(i, j)))));
}

/** Collects each feature's values over all rows, in ascending order. */
function sortedFeatures(frame: Frame, context: FitContext, features: Ref<VectorColumn>): Float64Array[] | undefined {
  type Collected = { values: number; size: number; parts: Float64Array[] };
  const checked = (values: number): number => {
    if (values <= MAX_RANKED_VALUES) return values;
    throw new PipefitError(
      `Spearman's correlation takes at most ${MAX_RANKED_VALUES} values (rows times features). Use table.sample, or Pearson's.`,
    );
  };
  const join = (a: Collected, b: Collected): Collected => {
    if (a.values > 0) checkSameSize(a.size, b.size);
    return { values: checked(a.values + b.values), size: b.size, parts: [...a.parts, ...b.parts] };
  };
  return context.aggregate(
    frame,
    onePass({
      name: "sorted features",
      inputs: [features],
      zero: (): Collected => ({ values: 0, size: 0, parts: [] }),
      add: (collected, [column]) =>
        join(collected, {
          values: checked(column.length * column.size),
          size: column.size,
          parts: [toDense(column).values.slice()],
        }),
      merge: join,
      finish: ({ values, size, parts }) =>
        Array.from({ length: size }, (_, j) => {
          const feature = new Float64Array(values / size);
          let row = 0;
          for (const part of parts) for (let k = j; k < part.length; k += size) feature[row++] = part[k];
          return sortDoubles(feature);
        }),
    }),
  );
}

/**
 * Replaces values with their ranks, giving ties their mean rank. The ranks are doubled and shifted, which does not
 * change a correlation.
 */
function ranked(frame: Frame, features: Ref<VectorColumn>, sorted: readonly Float64Array[]): Ref<VectorColumn> {
  return frame.derive("ranks", features.field, [features], ([column]) => {
    const { length, size, values } = toDense(column);
    const ranks = values.map((value, k) => countBelow(sorted[k % size], value) + countUpTo(sorted[k % size], value));
    return denseColumn(length, size, ranks);
  });
}

/** Computes the correlation matrix of a vector column. */
export const correlateQuery = defineQuery(
  "correlate",
  ({ column, method }: { column: string; method: string }, input, context) =>
    within(OWNER.title, () => {
      const frame = input.as(OWNER);
      let features = finiteVectors(frame, column);
      if (method === "spearman") {
        const sorted = sortedFeatures(frame, context, features);
        if (!sorted) return undefined;
        features = ranked(frame, features, sorted);
      } else if (method !== "pearson") {
        throw new PipefitError(`method must be "pearson" or "spearman", but is ${quote(method)}.`);
      }
      return context.aggregate(
        frame,
        scatterPass("correlations", features, rowWeights(frame, undefined), toCorrelationMatrix),
      );
    }),
);

/** Correlations between the features of a vector column. */
export const Correlation = {
  /**
   * Computes the correlation matrix, as a list of rows. Pearson's takes one pass over the data and Spearman's two. A
   * null, NaN or infinity raises an error.
   */
  corr(
    table: Table,
    column: string,
    options: RunOptions & { readonly method?: "pearson" | "spearman" } = {},
  ): Promise<number[][]> {
    return table.ask(correlateQuery, { column, method: options.method ?? "pearson" }, options);
  },
};
