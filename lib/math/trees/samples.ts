/** The sample of rows that bins are chosen from. */
import { type Features, isSparse } from "../../columns/assembled.js";
import type { VectorColumn } from "../../columns/column.js";
import { doublesToFill } from "../../columns/memory/allocation.js";
import { takeRows } from "../../columns/rows.js";
import { checkDenseSize, denseColumn } from "../../columns/vector.js";
import { doublesAt, intsAt, Kernel } from "../../kernels/kernel.js";
import { Operands } from "../../kernels/operands.js";
import { toVectors } from "../linalg/assembled.js";
import { partsTable } from "../linalg/parts.js";

const kernel = new Kernel<
  Record<"takeDenseRows" | "placeEntries" | "countRuns" | "cutAtQuantiles", (...args: number[]) => number>
>("samples");

/** A copy of some rows. */
export function takeVectors(column: Features, rows: Int32Array): VectorColumn {
  const isPlain = column.layout === "struct" && !isSparse(column) && !column.shifts && !column.factors;
  if (!isPlain || column.children.some(({ valid }) => valid)) return toVectors(takeRows(column, rows));
  const { size } = column;
  checkDenseSize(rows.length, size);
  const values = doublesToFill(rows.length * size);
  Operands.for((operands) => {
    const [table, count] = partsTable(operands, column);
    kernel.exports.takeDenseRows(table, count, operands.input(rows), rows.length, size, operands.output(values));
  });
  return denseColumn(rows.length, size, values);
}

/** Some sampled rows. */
export interface SampledRows {
  readonly vectors: VectorColumn;
  readonly weights: Float64Array;
}

/** Nonzero values, feature after feature, and in the order of their rows. */
export interface EntriesByFeature {
  /** Where each feature's start, and where the last one's end. */
  readonly starts: Int32Array;
  readonly values: Float64Array;
  /** The weight of each value's row. Undefined if every weight is 1. */
  readonly weights?: Float64Array;
}

/** Groups the entries of vectors of this size. */
export function groupByFeature(parts: readonly SampledRows[], size: number): EntriesByFeature {
  const weighted = parts.some(({ weights }) => weights.some((weight) => weight !== 1));
  return Operands.for((operands) => {
    const next = intsAt(operands.zeros(4 * size), size);
    const place = (toValues: number, toWeights: number): void => {
      for (const { vectors, weights } of parts) {
        const sparse = vectors.layout === "sparse" ? vectors : undefined;
        Operands.for((own) => {
          const arrays = [sparse?.offsets, sparse?.indices, vectors.values, weights].map((array) => own.input(array));
          kernel.exports.placeEntries(vectors.length, size, ...arrays, next.byteOffset, toValues, toWeights);
        });
      }
    };
    place(0, 0);
    const starts = new Int32Array(size + 1);
    for (let feature = 0; feature < size; feature++) starts[feature + 1] = starts[feature] + next[feature];
    next.set(starts.subarray(0, size));
    const values = new Float64Array(starts[size]);
    const weights = weighted ? new Float64Array(starts[size]) : undefined;
    place(operands.output(values), weights ? operands.output(weights) : 0);
    return { starts, values, weights };
  });
}

/** The distinct values of an ascending array, which they overwrite, and how often each occurs. */
export function countRuns(sorted: Float64Array): { values: Float64Array; weights: Float64Array } {
  const counts = doublesToFill(sorted.length);
  const count = Operands.for((operands) =>
    kernel.exports.countRuns(operands.update(sorted), sorted.length, operands.output(counts)),
  );
  return { values: sorted.subarray(0, count), weights: counts.subarray(0, count) };
}

/** Cuts between all the distinct `values` or, if they are more than `bins`, after every `stride` of their weight. */
export function cutAtQuantiles(values: Float64Array, weights: Float64Array, bins: number, stride: number): number[] {
  return Operands.for((operands) => {
    const [valuesAt, weightsAt] = [operands.input(values), operands.input(weights)];
    const thresholds = operands.scratch(values.byteLength);
    const count = kernel.exports.cutAtQuantiles(valuesAt, weightsAt, values.length, bins, stride, thresholds);
    return Array.from(doublesAt(thresholds, count));
  });
}
