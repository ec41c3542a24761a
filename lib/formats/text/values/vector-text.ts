/** Vectors as Spark and NumPy print them, which is how they end up in exported text. */
import type { SparseVector } from "../../../columns/values.js";

const NUMBER = /^[+-]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?|nan|inf(?:inity)?)$/i;

/** `[1.0,2.0]`, `[1. 2.]`, and either inside `DenseVector(...)` or `array(...)`. */
const DENSE = /^(?:\[([^\]]*)\]|(?:DenseVector|array)\(\[([^\]]*)\]\))$/;
/** `(3,[0,2],[1.0,2.0])`. */
const SPARSE = /^\((\d+),\s*\[([^\]]*)\],\s*\[([^\]]*)\]\)$/;
/** `SparseVector(3, {0: 1.0, 2: 2.0})`. */
const SPARSE_PAIRS = /^SparseVector\((\d+),\s*\{([^}]*)\}\)$/;

function parseNumbers(list: string): number[] | undefined {
  const words =
    list.trim() === ""
      ? []
      : list
          .trim()
          .split(list.includes(",") ? "," : /\s+/)
          .map((word) => word.trim());
  if (!words.every((word) => NUMBER.test(word))) return undefined;
  return words.map((word) => Number(word.replace(/inf.*/i, "Infinity")));
}

/** A sparse vector of these parts, if they make one. */
export function toSparseVector(size?: number, indices?: number[], values?: number[]): SparseVector | undefined {
  if (!values || indices?.length !== values.length || size === undefined || size !== (size | 0) || size < 0)
    return undefined;
  const ascend = indices.every((index, k) => Number.isInteger(index) && index > (indices[k - 1] ?? -1) && index < size);
  return ascend ? { size, indices, values } : undefined;
}

/** Parses a printed vector. Returns undefined if the text is not one. */
export function parseVectorText(text: string): number[] | SparseVector | undefined {
  const dense = DENSE.exec(text);
  if (dense) return parseNumbers(dense[1] ?? dense[2]);
  const sparse = SPARSE.exec(text);
  if (sparse) return toSparseVector(Number(sparse[1]), parseNumbers(sparse[2]), parseNumbers(sparse[3]));
  const paired = SPARSE_PAIRS.exec(text);
  if (!paired) return undefined;
  const pairs = paired[2].trim() === "" ? [] : paired[2].split(",").map((pair) => pair.split(":"));
  if (pairs.some((pair) => pair.length !== 2)) return undefined;
  const [indices, values] = [0, 1].map((side) => parseNumbers(pairs.map((pair) => pair[side]).join(",")));
  return toSparseVector(Number(paired[1]), indices, values);
}
