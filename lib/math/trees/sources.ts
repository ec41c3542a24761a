/** Reading single features where they lie, without writing the vectors out. */
import { type AssembledColumn, asAssembled, type Features, isSparse } from "../../columns/assembled.js";
import type { SparseColumn } from "../../columns/column.js";
import type { Operands } from "../../kernels/operands.js";
import { toVectors } from "../linalg/assembled.js";

/** The same vectors as sparse rows, or as dense parts that need no scaling. */
export function plainParts(features: Features): AssembledColumn | SparseColumn {
  if (features.layout === "struct" && !features.shifts && !features.factors && !isSparse(features)) {
    if (features.children.every(({ valid }) => valid === null)) return features;
  }
  const vectors = toVectors(features);
  return vectors.layout === "sparse" ? vectors : asAssembled(vectors);
}

/**
 * For each of the ascending `features` of plain parts, two integers: the address of its first value, and the number of
 * bytes from one row to the next.
 */
export function locateFeatures(operands: Operands, parts: AssembledColumn, features: ArrayLike<number>): Uint32Array {
  const sources = new Uint32Array(2 * features.length);
  for (let k = 0, part = 0, first = 0; k < features.length; first += parts.layouts[part++].width) {
    const { width } = parts.layouts[part];
    if (features[k] >= first + width) continue;
    const address = operands.input(parts.children[part].values);
    for (; k < features.length && features[k] < first + width; k++) {
      sources[2 * k] = address + 8 * (features[k] - first);
      sources[2 * k + 1] = 8 * width;
    }
  }
  return sources;
}
