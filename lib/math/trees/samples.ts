/** The sample of rows that bins are chosen from. */
import { type Features, isSparse } from "../../columns/assembled.js";
import type { VectorColumn } from "../../columns/column.js";
import { doublesToFill } from "../../columns/memory/allocation.js";
import { takeRows } from "../../columns/rows.js";
import { checkDenseSize, denseColumn } from "../../columns/vector.js";
import { doublesAt, Kernel } from "../../kernels/kernel.js";
import { Operands } from "../../kernels/operands.js";
import { toVectors } from "../linalg/assembled.js";
import { partsTable } from "../linalg/parts.js";

const kernel = new Kernel<Record<"takeDenseRows" | "countRuns" | "cutAtQuantiles", (...args: number[]) => number>>(
  "samples",
);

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
