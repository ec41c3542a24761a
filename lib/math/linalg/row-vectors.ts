/** Arithmetic on the vector of a single row. Each result is bit-identical to that for the same row in a batch. */
import { type RowVector, rowVectorSize } from "../../columns/row-values.js";

/** The inner product with the coefficients from position `first`. */
export function rowDot(vector: RowVector, coefficients: Float64Array, first = 0): number {
  let total = 0;
  if (Array.isArray(vector)) {
    for (let j = 0; j < vector.length; j++) total += vector[j] * coefficients[first + j];
  } else {
    const { indices, values } = vector;
    for (let k = 0; k < values.length; k++) total += values[k] * coefficients[first + indices[k]];
  }
  return total;
}

/** `(x - shifts) * factors`. Without shifts, a sparse vector stays sparse. */
export function scaleRow(vector: RowVector, factors: Float64Array, shifts?: Float64Array): RowVector {
  if (!Array.isArray(vector) && !shifts) {
    const { size, indices, values } = vector;
    return { size, indices: indices.slice(), values: values.map((value, k) => value * factors[indices[k]]) };
  }
  const dense = toDenseRow(vector);
  const scaled = new Array<number>(dense.length);
  if (shifts) for (let j = 0; j < dense.length; j++) scaled[j] = (dense[j] - shifts[j]) * factors[j];
  else for (let j = 0; j < dense.length; j++) scaled[j] = dense[j] * factors[j];
  return scaled;
}

function toDenseRow(vector: RowVector): readonly number[] {
  if (Array.isArray(vector)) return vector;
  const dense = new Array<number>(vector.size).fill(0);
  for (let k = 0; k < vector.values.length; k++) dense[vector.indices[k]] = vector.values[k];
  return dense;
}

/**
 * Numbers and vectors side by side. The result is sparse if any part is, and then omits the zeros of the others.
 * Undefined if a part is null or NaN, or lacks the size that `sizes` has for it.
 */
export function joinRowParts(
  parts: readonly (number | null | RowVector)[],
  sizes: readonly (number | undefined)[],
): RowVector | undefined {
  const numbers = new Array<number>(parts.length);
  for (let index = 0; index < parts.length; index++) {
    const part = parts[index];
    if (typeof part !== "number" || Number.isNaN(part)) return joinWithVectors(parts, sizes);
    numbers[index] = part;
  }
  return numbers;
}

function joinWithVectors(
  parts: readonly (number | null | RowVector)[],
  sizes: readonly (number | undefined)[],
): RowVector | undefined {
  let size = 0;
  let isSparse = false;
  for (let index = 0; index < parts.length; index++) {
    const part = parts[index];
    if (part === null || Number.isNaN(part)) return undefined;
    const width = typeof part === "number" ? 1 : rowVectorSize(part);
    if (width !== (sizes[index] ?? width)) return undefined;
    isSparse ||= typeof part !== "number" && !Array.isArray(part);
    size += width;
  }
  return isSparse
    ? joinSparse(parts as readonly (number | RowVector)[], size)
    : joinDense(parts as readonly (number | number[])[], size);
}

function joinDense(parts: readonly (number | readonly number[])[], size: number): number[] {
  const joined = new Array<number>(size);
  for (let index = 0, at = 0; index < parts.length; index++) {
    const part = parts[index];
    if (typeof part === "number") joined[at++] = part;
    else for (let k = 0; k < part.length; k++) joined[at++] = part[k];
  }
  return joined;
}

function joinSparse(parts: readonly (number | RowVector)[], size: number): RowVector {
  const indices: number[] = [];
  const values: number[] = [];
  const add = (index: number, value: number): void => {
    indices.push(index);
    values.push(value);
  };
  for (let index = 0, first = 0; index < parts.length; index++) {
    const part = parts[index];
    if (typeof part === "number") {
      if (part !== 0) add(first, part);
      first++;
    } else if (Array.isArray(part)) {
      for (let k = 0; k < part.length; k++) if (part[k] !== 0) add(first + k, part[k]);
      first += part.length;
    } else {
      for (let k = 0; k < part.values.length; k++) add(first + part.indices[k], part.values[k]);
      first += part.size;
    }
  }
  return { size, indices, values };
}
