/** Selects features from vectors by position. */

import type { DenseColumn, SparseColumn, VectorColumn } from "../../../columns/column.js";
import { PipefitError, quote, RowError } from "../../../columns/errors.js";
import type { Attribute, Shape } from "../../../columns/schema.js";
import { denseColumn, SparseBuilder } from "../../../columns/vector.js";
import type { Frame } from "../../../plan/frame.js";
import { notNull, uncheckedVectorInput } from "../../../plan/inputs.js";

/**
 * Adds a column with the features at these distinct positions, in this order. If the input has no attributes, each
 * feature gets `unknown`.
 */
export function addSlice(
  frame: Frame,
  input: string,
  output: string,
  positions: readonly number[],
  unknown: Attribute = { kind: "numeric" },
): Frame {
  const ref = notNull(frame, uncheckedVectorInput(frame, input));
  const { attributes, names, size = attributes?.length } = ref.field;
  const last = positions.reduce((a, b) => Math.max(a, b), -1);
  const tooShort = (actual: number): string =>
    `position ${last} is selected, but column ${quote(input)} has vectors of size ${actual}. Positions start at 0.`;
  if (size !== undefined && size <= last) throw new PipefitError(tooShort(size));
  const shape: Shape = {
    type: "vector",
    size: positions.length,
    attributes: positions.map((position) => attributes?.[position] ?? unknown),
    names: names && positions.map((position) => names[position]),
  };
  const slice = slicer(Int32Array.from(positions), last);
  return frame.add(output, shape, [ref], ([column]) => {
    const sizes = (column.layout === "sparse" && column.sizes) || [column.size];
    const row = column.length === 0 ? -1 : sizes.findIndex((each) => each <= last);
    if (row >= 0) throw new RowError(row, tooShort(sizes[row]));
    return slice(column);
  });
}

function slicer(positions: Int32Array, last: number): (column: VectorColumn) => VectorColumn {
  let targets: Int32Array | undefined;
  return (column) => {
    if (column.layout === "dense") return sliceDense(column, positions);
    if (!targets) {
      targets = new Int32Array(last + 1).fill(-1);
      for (const [target, position] of positions.entries()) targets[position] = target;
    }
    return sliceSparse(column, targets, positions.length);
  };
}

function sliceDense({ length, size, values }: DenseColumn, positions: Int32Array): DenseColumn {
  const sliced = denseColumn(length, positions.length);
  for (let row = 0, to = 0; row < length; row++) {
    for (let k = 0; k < positions.length; k++) sliced.values[to++] = values[row * size + positions[k]];
  }
  return sliced;
}

/** `targets` has the new position of each old one, or -1. */
function sliceSparse(
  { length, offsets, indices, values }: SparseColumn,
  targets: Int32Array,
  size: number,
): SparseColumn {
  const sliced = new SparseBuilder(length);
  const target = (entry: number): number => targets[indices[entry]];
  for (let row = 0; row < length; row++) {
    const kept: number[] = [];
    let ascending = true;
    for (let k = offsets[row]; k < offsets[row + 1] && indices[k] < targets.length; k++) {
      if (target(k) < 0) continue;
      if (kept.length > 0 && target(k) < target(kept[kept.length - 1])) ascending = false;
      kept.push(k);
    }
    if (!ascending) kept.sort((a, b) => target(a) - target(b));
    for (const k of kept) sliced.push(target(k), values[k]);
    sliced.endRow();
  }
  return sliced.finish(size);
}
