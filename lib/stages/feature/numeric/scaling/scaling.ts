/** Code shared by the stages that rescale each feature of a vector. */

import type { VectorColumn } from "../../../../columns/column.js";
import { featureNames, vectorSize } from "../../../../columns/schema.js";
import { scaleVectors, toDense } from "../../../../columns/vector.js";
import { shiftAndScale } from "../../../../math/linalg/dense-rows.js";
import type { Frame } from "../../../../plan/frame.js";
import { notNull, uncheckedVectorInput, vectorInput } from "../../../../plan/inputs.js";

interface Columns {
  readonly inputCol: string;
  readonly outputCol: string;
}

/** Declares an output with the same size as the input. */
export function promiseSameSize(frame: Frame, { inputCol, outputCol }: Columns): Frame {
  return frame.promise(outputCol, { type: "vector", size: vectorSize(frame.column(inputCol).field) });
}

/** Adds an output whose features correspond to those of the input. `size` is the required input size. */
export function addSameSize(
  frame: Frame,
  { inputCol, outputCol }: Columns,
  size: number,
  compute: (column: VectorColumn) => VectorColumn,
): Frame {
  const input = vectorInput(frame, inputCol, size);
  const shape = { type: "vector", size, names: featureNames(input.field) } as const;
  return frame.add(outputCol, shape, [input], (columns) => compute(columns[0]));
}

/** Like `addSameSize`, for a stage that accepts vectors of any size, even of different sizes in one column. */
export function addRowByRow(
  frame: Frame,
  { inputCol, outputCol }: Columns,
  compute: (column: VectorColumn) => VectorColumn,
): Frame {
  const input = notNull(frame, uncheckedVectorInput(frame, inputCol));
  const { size, attributes, firstSize } = input.field;
  const shape = {
    type: "vector",
    size: size ?? attributes?.length,
    firstSize,
    names: featureNames(input.field),
  } as const;
  return frame.add(outputCol, shape, [input], (columns) => compute(columns[0]));
}

/** Adds `(x - shifts) * factors`. Without shifts, sparse vectors stay sparse. */
export function addScaled(frame: Frame, columns: Columns, factors: Float64Array, shifts?: Float64Array): Frame {
  const subtracted = shifts ?? new Float64Array(factors.length);
  return addSameSize(frame, columns, factors.length, (column) =>
    shifts || column.layout === "dense"
      ? shiftAndScale(toDense(column), subtracted, factors)
      : scaleVectors(column, factors),
  );
}

/** Returns the reciprocal of each scale, or 0 for a scale of 0, so that a constant feature becomes 0. */
export function reciprocals(scales: Float64Array): Float64Array {
  return scales.map((scale) => (scale === 0 ? 0 : 1 / scale));
}
