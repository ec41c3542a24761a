/** Code shared by the stages that rescale each feature of a vector. */

import { asAssembled, isSparse } from "../../../../columns/assembled.js";
import type { VectorColumn } from "../../../../columns/column.js";
import { featureNames, vectorSize } from "../../../../columns/schema.js";
import { toDense } from "../../../../columns/vector.js";
import { toVectors } from "../../../../math/linalg/assembled.js";
import { allFinite } from "../../../../math/linalg/dense-rows.js";
import { scaleRow } from "../../../../math/linalg/row-vectors.js";
import { assembledInput, PARTS_SHAPE, vectorsOf } from "../../../../plan/assembled.js";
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

/** Adds `(x - shifts) * factors`. Without shifts, sparse vectors stay sparse. Nothing is computed until the rows are needed. */
export function addScaled(
  frame: Frame,
  { inputCol, outputCol }: Columns,
  factors: Float64Array,
  shifts?: Float64Array,
): Frame {
  const size = factors.length;
  const staysFinite = allFinite(factors) && (!shifts || allFinite(shifts));
  const unscaled = assembledInput(frame, inputCol, size);
  const scaled = frame.derive(
    outputCol,
    PARTS_SHAPE,
    [unscaled],
    ([input]) => {
      let column = input.factors ? asAssembled(toVectors(input)) : input;
      if (shifts && isSparse(column)) column = asAssembled(toDense(toVectors(column)));
      const { length, children, layouts } = column;
      const finite = column.finite && staysFinite;
      return { layout: "struct", length, valid: null, children, layouts, size, finite, shifts, factors } as const;
    },
    ([vector]) => scaleRow(vector, factors, shifts),
  );
  const scaling = { input: unscaled, factors, shifts };
  const parts = scaled.node.kind === "derived" ? { ...scaled, node: { ...scaled.node, scaling } } : scaled;
  const names = featureNames(frame.column(inputCol).field);
  return frame.append(outputCol, vectorsOf(frame, parts, { type: "vector", size, names }));
}

/** Returns the reciprocal of each scale, or 0 for a scale of 0, so that a constant feature becomes 0. */
export function reciprocals(scales: Float64Array): Float64Array {
  return scales.map((scale) => (scale === 0 ? 0 : 1 / scale));
}
