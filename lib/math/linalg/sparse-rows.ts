/** Scaling, counting and renumbering the positions of vectors, which for sparse rows means a look-up for each entry. */
import type { SparseColumn, VectorColumn } from "../../columns/column.js";
import { doublesToFill, intsToFill } from "../../columns/memory/allocation.js";
import { sparseColumn } from "../../columns/vector.js";
import { intsAt, Kernel } from "../../kernels/kernel.js";
import { Operands } from "../../kernels/operands.js";

interface SparseExports {
  scaleEntries(indices: number, values: number, count: number, factors: number, target: number): void;
  countPositive(indices: number, values: number, count: number, counts: number): void;
  listOccurring(indices: number, count: number, size: number, marks: number, features: number, places: number): number;
  renumber(indices: number, count: number, newIndices: number, target: number): number;
  dropNegative(offsets: number, indices: number, values: number, rows: number, ...kept: [number, number]): number;
}

const kernel = new Kernel<SparseExports>("rows");

/** A call of the kernel pays for itself from this many entries. */
const MIN_KERNEL_ENTRIES = 512;
/** Copying this many doubles to the kernel takes as long as a plain loop takes for one entry. */
const COPIES_PER_ENTRY = 16;

function needsNoKernel(entries: number, size: number): boolean {
  return entries < MIN_KERNEL_ENTRIES + size / COPIES_PER_ENTRY;
}

/** Multiplies each position by its factor. Sparse stays sparse. */
export function scaleVectors(column: VectorColumn, factors: Float64Array): VectorColumn {
  const source = column.values;
  const count = source.length;
  const values = doublesToFill(count);
  if (column.layout === "dense") {
    const { size } = column;
    for (let start = 0; start < count; start += size) {
      for (let index = 0; index < size; index++) values[start + index] = source[start + index] * factors[index];
    }
  } else if (needsNoKernel(count, factors.length)) {
    const { indices } = column;
    for (let k = 0; k < count; k++) values[k] = source[k] * factors[indices[k]];
  } else {
    Operands.for((operands) => {
      const entries = [operands.input(column.indices), operands.input(source), count] as const;
      kernel.exports.scaleEntries(...entries, operands.input(factors), operands.output(values));
    });
  }
  return { ...column, values };
}

/** Adds to each position's count the number of rows that hold a positive value there. */
export function countPositive({ indices, values }: SparseColumn, counts: Float64Array): void {
  if (needsNoKernel(values.length, counts.length)) {
    for (let k = 0; k < values.length; k++) if (values[k] > 0) counts[indices[k]]++;
  } else {
    Operands.for((operands) =>
      kernel.exports.countPositive(
        operands.input(indices),
        operands.input(values),
        values.length,
        operands.update(counts),
      ),
    );
  }
}

/** Writes each index's entry in `newIndices` to `target`, and returns whether any is -1. */
function renumber(indices: Int32Array, newIndices: Int32Array, target: Int32Array): boolean {
  const count = indices.length;
  if (needsNoKernel(count, newIndices.length)) {
    for (let k = 0; k < count; k++) target[k] = newIndices[indices[k]];
    return target.includes(-1);
  }
  return Operands.for((operands) => {
    const places = operands.input(newIndices);
    return kernel.exports.renumber(operands.input(indices), count, places, operands.output(target)) === 1;
  });
}

/** The rows with each position replaced by its entry in `newIndices`. Where that is -1, the value is dropped. */
export function withNewIndices(column: SparseColumn, newIndices: Int32Array, size: number): SparseColumn {
  const count = column.indices.length;
  const indices = intsToFill(count);
  if (!renumber(column.indices, newIndices, indices)) return { ...column, size, indices };
  const [offsets, values] = [intsToFill(column.length + 1), doublesToFill(count)];
  const kept = Operands.for((operands) => {
    const rows = [operands.input(column.offsets), operands.update(indices), operands.input(column.values)] as const;
    return kernel.exports.dropNegative(...rows, column.length, operands.output(offsets), operands.output(values));
  });
  // A cached column keeps its whole region, so a small remainder moves into one of its own.
  if (2 * kept > count) return sparseColumn(size, offsets, indices.subarray(0, kept), values.subarray(0, kept));
  const [keptIndices, keptValues] = [intsToFill(kept), doublesToFill(kept)];
  keptIndices.set(indices.subarray(0, kept));
  keptValues.set(values.subarray(0, kept));
  return sparseColumn(size, offsets, keptIndices, keptValues);
}

/** The positions that the rows store, in ascending order, and the rows with each position replaced by its index there. */
export function withoutEmptyPositions(column: SparseColumn): { features: Int32Array; rows: SparseColumn } {
  const { size, indices } = column;
  return Operands.for((operands) => {
    const [marks, newIndices] = [operands.zeros(size + 16), operands.scratch(4 * size)];
    const features = operands.scratch(4 * Math.min(size, indices.length));
    const count = kernel.exports.listOccurring(
      operands.input(indices),
      indices.length,
      size,
      marks,
      features,
      newIndices,
    );
    const rows = count === size ? column : withNewIndices(column, intsAt(newIndices, size), count);
    return { features: intsAt(features, count).slice(), rows };
  });
}
