/**
 * Shifting features that lie far from zero, such as a year or a timestamp. Sums of their raw products would lose the
 * digits in which they vary. Other features stay where they are, so that most data is never copied and stays sparse.
 */
import { type AssembledColumn, asAssembled, assembledColumn } from "../../columns/assembled.js";
import { numberColumn, type VectorColumn } from "../../columns/column.js";
import { doublesToFill } from "../../columns/memory/allocation.js";
import { denseColumn, SparseBuilder } from "../../columns/vector.js";
import { toVectors } from "./assembled.js";

/** For each feature, its mean if that is over `deviations` standard deviations from zero, and otherwise 0. */
export function choosePivots(mean: Float64Array, variance: Float64Array, deviations: number): Float64Array {
  const pivots = new Float64Array(mean.length);
  for (let j = 0; j < mean.length; j++)
    if (mean[j] * mean[j] > deviations * deviations * variance[j]) pivots[j] = mean[j];
  return pivots;
}

function listMoved(pivots: Float64Array): number[] {
  const moved: number[] = [];
  for (let j = 0; j < pivots.length; j++) if (pivots[j] !== 0) moved.push(j);
  return moved;
}

/** The rows minus `pivots`. Only the parts that have a pivot are copied. */
export function shifted(column: AssembledColumn, pivots: Float64Array): AssembledColumn {
  if (listMoved(pivots).length === 0) return column;
  if (column.factors || column.shifts) return asAssembled(shiftVectors(toVectors(column), pivots));
  const [children, layouts] = [[...column.children], [...column.layouts]];
  for (let index = 0, first = 0; index < children.length; first += layouts[index++].width) {
    const [part, layout] = [children[index], layouts[index]];
    const own = pivots.subarray(first, first + layout.width);
    if (listMoved(own).length === 0) continue;
    if (part.layout === "number" && !layout.oneHot) children[index] = numberColumn(shiftNumbers(part.values, own[0]));
    else {
      children[index] = shiftVectors(toVectors(assembledColumn([part], [layout])), own);
      layouts[index] = { width: layout.width };
    }
  }
  return assembledColumn(children, layouts);
}

function shiftNumbers(values: Float64Array, pivot: number): Float64Array {
  const result = doublesToFill(values.length);
  for (let row = 0; row < values.length; row++) result[row] = values[row] - pivot;
  return result;
}

function shiftVectors(column: VectorColumn, pivots: Float64Array): VectorColumn {
  const { length, size, values } = column;
  const moved = listMoved(pivots);
  if (column.layout === "dense") {
    const result = values.slice();
    for (let start = 0; start < result.length; start += size) {
      for (let m = 0; m < moved.length; m++) result[start + moved[m]] -= pivots[moved[m]];
    }
    return denseColumn(length, size, result);
  }
  const { offsets, indices } = column;
  const result = new SparseBuilder(length, values.length);
  for (let row = 0; row < length; row++) {
    let k = offsets[row];
    const end = offsets[row + 1];
    for (const j of moved) {
      for (; k < end && indices[k] < j; k++) result.push(indices[k], values[k]);
      result.push(j, (k < end && indices[k] === j ? values[k++] : 0) - pivots[j]);
    }
    for (; k < end; k++) result.push(indices[k], values[k]);
    result.endRow();
  }
  return result.finish(size);
}
