/** Compares two results within the tolerance that a stage declares. */
import { inspect } from "node:util";
import { isRecord } from "../columns/from-values.js";
import type { Definition } from "../pipeline/definition.js";

/**
 * The tolerance for "rounding": the maximum difference of two numbers, relative to the larger of 1 and their magnitude.
 */
const ROUNDING = 1e-6;
/** The tolerance for "statistical": the maximum mean absolute difference, relative to the range of the values. */
const STATISTICAL = 0.25;

/**
 * Maps the path of every leaf of a value to that leaf. Zeros are omitted, so that sparse and dense vectors compare
 * equal.
 */
function collectLeaves(value: unknown, path = "", leaves = new Map<string, unknown>()): Map<string, unknown> {
  if (isRecord(value) && Array.isArray(value.indices) && Array.isArray(value.values)) {
    const { indices, values } = value;
    leaves.set(`${path}.length`, value.size);
    for (const [k, index] of indices.entries()) collectLeaves(values[k], `${path}.${index}`, leaves);
  } else if (typeof value === "object" && value !== null) {
    if (Array.isArray(value)) leaves.set(`${path}.length`, value.length);
    for (const [key, each] of Object.entries(value)) collectLeaves(each, `${path}.${key}`, leaves);
  } else if (value !== 0) {
    leaves.set(path, value);
  }
  return leaves;
}

/** Describes how two results differ, or returns undefined if they agree. */
export function disagreement(
  actual: unknown,
  expected: unknown,
  agreement: Definition["agreement"],
  tolerance?: number,
): string | undefined {
  const [left, right] = [collectLeaves(actual), collectLeaves(expected)];
  const at = (leaves: Map<string, unknown>, path: string): unknown => (leaves.has(path) ? leaves.get(path) : 0);
  const allowed = agreement === "exact" ? 0 : (tolerance ?? ROUNDING);
  /** For each column: the sum of the absolute differences, and the expected values. */
  const series = new Map<string, { totalError: number; values: number[] }>();
  for (const path of new Set([...right.keys(), ...left.keys()])) {
    const [a, b] = [at(left, path), at(right, path)];
    const numbers = typeof a === "number" && typeof b === "number" && Number.isFinite(a - b);
    if (numbers && agreement === "statistical" && !path.endsWith(".length")) {
      const key = path.split(".")[2] ?? "";
      const column = series.get(key) ?? { totalError: 0, values: [] };
      column.totalError += Math.abs(a - b);
      column.values.push(b);
      series.set(key, column);
    } else if (!Object.is(a, b) && !(numbers && Math.abs(a - b) <= allowed * Math.max(1, Math.abs(b)))) {
      return `at ${path || "the result"}, ${inspect(a)} is not ${inspect(b)}`;
    }
  }
  for (const [column, { totalError, values }] of series) {
    const range = values.reduce((a, b) => Math.max(a, b), 0) - values.reduce((a, b) => Math.min(a, b), 0);
    if (totalError / values.length > (tolerance ?? STATISTICAL) * range)
      return `${column} is off by ${totalError / values.length} on average, in a range of ${range}`;
  }
  return undefined;
}
