/** What the stages that rescale each position of a vector share. */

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

/** Promises an output of the input's size. */
export function promiseSameSize(frame: Frame, { inputCol, outputCol }: Columns): Frame {
  return frame.promise(outputCol, { type: "vector", size: vectorSize(frame.column(inputCol).field) });
}

/** Adds an output in which each position means what it did in the input. `size` is what the input must have. */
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

/** Like `addSameSize`, for a stage that takes vectors of any size, even in one column. */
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

/** The factors that divide by each spread, and that make 0 of a feature with none. */
export function reciprocals(spreads: Float64Array): Float64Array {
  return spreads.map((spread) => (spread === 0 ? 0 : 1 / spread));
}
