import { expect } from "vitest";
import { typeName } from "../../lib/columns/schema.js";

const SPARK_NAMES = { integer: "int", long: "bigint", byte: "tinyint", short: "smallint" };

/** A type as Spark spells it. */
export const sparkName = (type) =>
  typeName(type).replace(/\b(integer|long|byte|short)\b/g, (name) => SPARK_NAMES[name]);

const isSparse = (value) => typeof value === "object" && value !== null && "indices" in value && "size" in value;

/** A vector's size and its entries that are not 0. */
function entriesOf(vector) {
  const pairs = isSparse(vector) ? vector.indices.map((index, k) => [index, vector.values[k]]) : [...vector.entries()];
  return {
    size: isSparse(vector) ? vector.size : vector.length,
    entries: new Map(pairs.filter(([, value]) => value !== 0)),
  };
}

/** Where two values first differ, or undefined. Numbers agree within `tolerance * max(1, |expected|)`; vectors by size and values. */
function difference(actual, expected, tolerance, path = "") {
  const differs = () =>
    `${path}: expected ${JSON.stringify(expected)?.slice(0, 200)}, got ${JSON.stringify(actual)?.slice(0, 200)}`;
  if (Object.is(actual, expected)) return undefined;
  if (typeof actual === "number" && typeof expected === "number") {
    const close =
      Number.isFinite(expected) && Math.abs(actual - expected) <= tolerance * Math.max(1, Math.abs(expected));
    return close ? undefined : `${path}: expected ${expected}, got ${actual}`;
  }
  if (typeof actual !== "object" || typeof expected !== "object" || !actual || !expected) return differs();
  if (isSparse(actual) || isSparse(expected)) {
    const [a, e] = [entriesOf(actual), entriesOf(expected)];
    if (a.size !== e.size) return `${path}: expected size ${e.size}, got ${a.size}`;
    const at = (vector, index) => vector.entries.get(index) ?? 0;
    return [...a.entries.keys(), ...e.entries.keys()]
      .map((index) => difference(at(a, index), at(e, index), tolerance, `${path}[${index}]`))
      .find(Boolean);
  }
  if (Object.keys(actual).length !== Object.keys(expected).length) return differs();
  for (const key of Object.keys(expected)) {
    const found = difference(actual[key], expected[key], tolerance, `${path}.${key}`);
    if (found) return found;
  }
  return undefined;
}

export function expectClose(actual, expected, tolerance = 1e-9) {
  expect(difference(actual, expected, tolerance)).toBeUndefined();
}
