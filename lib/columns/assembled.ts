/**
 * Vectors as the columns that they were assembled from. Assembling, one-hot encoding and scaling then move no numbers,
 * and a linear model reads each column where it lies. `toVectors` in math/linalg/assembled.ts writes the rows out.
 */
import type { NumberColumn, StructColumn, VectorColumn } from "./column.js";

/** A column that takes some consecutive positions of a vector. */
export type Part = NumberColumn | VectorColumn;

/** How a part fills its positions. */
export interface PartLayout {
  readonly width: number;
  /** Set when the part is a column of codes, each the position of its row's 1. A code of `width` or more means none. */
  readonly oneHot?: boolean;
  /** Set with `oneHot` when the bits of each number are four codes: see math/linalg/packed-codes.ts. */
  readonly packed?: boolean;
}

/** A struct of the parts, so that rows are chosen from it as from any other. Only a lone vector part may hold nulls. */
export interface AssembledColumn extends StructColumn {
  readonly children: readonly Part[];
  readonly layouts: readonly PartLayout[];
  readonly size: number;
  /** Each value is `(x - shift) * factor`. Sparse and one-hot parts have no shifts. */
  readonly shifts?: Float64Array;
  readonly factors?: Float64Array;
  /** Whether the parts are known to hold no NaN and no infinity. */
  readonly finite: boolean;
}

/** Feature vectors in any form. */
export type Features = AssembledColumn | VectorColumn;

/** The layout of a column of numbers. */
export const ONE_NUMBER: PartLayout = { width: 1 };

/** The parts side by side. */
export function assembledColumn(
  children: readonly Part[],
  layouts: readonly PartLayout[],
  finite = false,
): AssembledColumn {
  let size = 0;
  for (const { width } of layouts) size += width;
  return { layout: "struct", length: children[0].length, valid: null, children, layouts, size, finite };
}

/** Ordinary vectors become the only part. */
export function asAssembled(features: Features): AssembledColumn {
  return features.layout === "struct" ? features : assembledColumn([features], [{ width: features.size }]);
}

/** Whether its vectors are sparse, which they are if any part is. */
export function isSparse({ children, layouts }: AssembledColumn): boolean {
  return children.some((part, index) => part.layout === "sparse" || layouts[index].oneHot);
}

/** How many numbers its parts store. */
export function countValues({ children, layouts }: AssembledColumn): number {
  return children.reduce((count, { values }, index) => count + values.length * (layouts[index].packed ? 4 : 1), 0);
}
