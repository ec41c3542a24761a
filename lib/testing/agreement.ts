/** Comparing two results as closely as a stage promises. */
import { inspect } from "node:util";
import { isRecord } from "../columns/from-values.js";
import type { Definition } from "../pipeline/definition.js";

/** Of results that agree to rounding: the most that two numbers may differ, relative to the larger of 1 and their size. */
const ROUNDING = 1e-6;
/** Of results that agree statistically: the most that they may differ on average, relative to their spread. */
const STATISTICAL = 0.25;

/** Every leaf of a value by its path. A vector's zeros are left out, so that sparse and dense compare equal. */
function leavesOf(value: unknown, path = "", leaves = new Map<string, unknown>()): Map<string, unknown> {
  if (isRecord(value) && Array.isArray(value.indices) && Array.isArray(value.values)) {
    const { indices, values } = value;
    leaves.set(`${path}.length`, value.size);
    for (const [k, index] of indices.entries()) leavesOf(values[k], `${path}.${index}`, leaves);
  } else if (typeof value === "object" && value !== null) {
    if (Array.isArray(value)) leaves.set(`${path}.length`, value.length);
    for (const [key, each] of Object.entries(value)) leavesOf(each, `${path}.${key}`, leaves);
  } else if (value !== 0) {
    leaves.set(path, value);
  }
  return leaves;
}

/** How two results disagree, or undefined if they do not. */
export function disagreement(
  actual: unknown,
  expected: unknown,
  agreement: Definition["agreement"],
  tolerance?: number,
): string | undefined {
  const [left, right] = [leavesOf(actual), leavesOf(expected)];
  const at = (leaves: Map<string, unknown>, path: string): unknown => (leaves.has(path) ? leaves.get(path) : 0);
  const allowed = agreement === "exact" ? 0 : (tolerance ?? ROUNDING);
  /** By path without its row: the gaps, and the expected values. */
  const series = new Map<string, { gap: number; values: number[] }>();
  for (const path of new Set([...right.keys(), ...left.keys()])) {
    const [a, b] = [at(left, path), at(right, path)];
    const numbers = typeof a === "number" && typeof b === "number" && Number.isFinite(a - b);
    if (numbers && agreement === "statistical" && !path.endsWith(".length")) {
      const key = path.split(".")[2] ?? "";
      const column = series.get(key) ?? { gap: 0, values: [] };
      column.gap += Math.abs(a - b);
      column.values.push(b);
      series.set(key, column);
    } else if (!Object.is(a, b) && !(numbers && Math.abs(a - b) <= allowed * Math.max(1, Math.abs(b)))) {
      return `at ${path || "the result"}, ${inspect(a)} is not ${inspect(b)}`;
    }
  }
  for (const [column, { gap, values }] of series) {
    const spread = values.reduce((a, b) => Math.max(a, b), 0) - values.reduce((a, b) => Math.min(a, b), 0);
    if (gap / values.length > (tolerance ?? STATISTICAL) * spread)
      return `${column} is off by ${gap / values.length} on average, in a range of ${spread}`;
  }
  return undefined;
}
