/** The dictionary of a column chunk that is being read. */
import { bytesOf } from "../../../columns/bytes.js";
import { numberColumn } from "../../../columns/column.js";
import { doublesToFill } from "../../../columns/memory/allocation.js";
import { sliceColumn } from "../../../columns/rows.js";
import { columnKernel } from "../../../kernels/column-kernel.js";
import { Operands } from "../../../kernels/operands.js";
import { type LeafColumn, leafColumn } from "../leaf-column.js";
import { Physical } from "../spec.js";
import type { Leaf } from "../tree.js";
import type { Stored } from "./encodings.js";
import { lookUp } from "./join.js";

/** Floats stay as they are stored. Their dictionary often has an entry for each row, which is then widened only once. */
export type Dictionary = LeafColumn | Float32Array;

/** The dictionary of these stored values. */
export function toDictionary(leaf: Leaf, stored: Stored): Dictionary {
  const areFloats = leaf.physical === Physical.float && stored instanceof Uint8Array;
  return areFloats ? new Float32Array(stored.buffer, stored.byteOffset, stored.length / 4) : leafColumn(leaf, stored);
}

/** The entries from `start` up to `end`. */
export function sliceEntries(leaf: Leaf, dictionary: Dictionary, start: number, end: number): LeafColumn {
  if (dictionary instanceof Float32Array) return leafColumn(leaf, bytesOf(dictionary.subarray(start, end)));
  return sliceColumn(dictionary, start, end);
}

/** The entries that `codes` name. */
export function takeEntries(dictionary: Dictionary, codes: Int32Array): LeafColumn {
  if (!(dictionary instanceof Float32Array)) return lookUp(dictionary, codes);
  const values = doublesToFill(codes.length);
  Operands.for((operands) => {
    const [entries, target] = [operands.input(dictionary), operands.output(values)];
    columnKernel.exports.lookUpFloats(entries, operands.input(codes), codes.length, target);
  });
  return numberColumn(values);
}
