/** JSON in the format of Spark's metadata: longs keep all their digits, and a double must not look like an integer. */
import { LosslessNumber, parse, stringify } from "lossless-json";
import { isRecord } from "../../columns/from-values.js";
import { javaDouble } from "../../columns/spelling.js";
import type { Value } from "../../columns/values.js";
import type { ParamKind } from "../params/params.js";
import { cell } from "./cells.js";

const SPECIAL_DOUBLES = new Map<unknown, number>([
  ["NaN", Number.NaN],
  ["Inf", Number.POSITIVE_INFINITY],
  ["-Inf", Number.NEGATIVE_INFINITY],
  // Inside a vector or a matrix.
  ["Infinity", Number.POSITIVE_INFINITY],
  ["-Infinity", Number.NEGATIVE_INFINITY],
]);

/** The maximum nesting of lists and objects. Whatever walks a parsed value does so recursively. */
export const MAX_JSON_DEPTH = 200;

/** Parses a JSON number. An integer that a number cannot hold becomes a bigint. */
export function parseNumber(digits: string): number | bigint {
  return /^-?\d+$/.test(digits) && !Number.isSafeInteger(Number(digits)) ? BigInt(digits) : Number(digits);
}

function checkDepth(text: string): void {
  let [depth, inString] = [0, false];
  for (let at = 0; at < text.length; at++) {
    const character = text[at];
    if (character === '"') inString = !inString;
    else if (inString) at += character === "\\" ? 1 : 0;
    else if (character === "]" || character === "}") depth--;
    else if ((character === "[" || character === "{") && ++depth > MAX_JSON_DEPTH)
      throw new SyntaxError(`Values are nested more than ${MAX_JSON_DEPTH} levels deep`);
  }
}

/** Parses JSON, with numbers as `parseNumber` gives them. Throws a SyntaxError for anything else. */
export function parseJson(text: string): unknown {
  checkDepth(text);
  return parse(text.replace(/^\uFEFF/, ""), null, parseNumber);
}

/** One line of JSON, with bigints and the values of `sparkDouble` written in full. */
export function stringifyJson(value: unknown): string {
  return stringify(value) ?? "null";
}

/** A double in the format that Spark's JSON readers require. */
function sparkDouble(value: number): unknown {
  if (Number.isFinite(value)) return new LosslessNumber(javaDouble(value));
  return [...SPECIAL_DOUBLES].find(([, special]) => Object.is(special, value))?.[0];
}

/** Spark cannot load an infinity inside a vector or a matrix, so the largest double stands for it there. */
function toEntries(values: readonly number[]): unknown[] {
  return values.map((value) => sparkDouble(Math.max(-Number.MAX_VALUE, Math.min(Number.MAX_VALUE, value))));
}

function fromEntries(values: unknown): unknown {
  if (!Array.isArray(values)) return values;
  return values.map((value) =>
    typeof value === "number" && Math.abs(value) === Number.MAX_VALUE ? 2 * value : fromSparkParam(value, "double"),
  );
}

/** A param's value as Spark saves it. */
export function toSparkParam(value: unknown, kind: ParamKind): unknown {
  if (kind === "vector") return { type: 1, values: toEntries(value as number[]) };
  if (kind === "matrix" && Array.isArray(value)) {
    const shape = { numRows: value.length, numCols: value[0]?.length ?? 0 };
    return { class: "matrix", type: 1, ...shape, values: toEntries(value.flat()), isTransposed: true };
  }
  if (Array.isArray(value)) return value.map((item) => toSparkParam(item, kind));
  return kind === "double" && typeof value === "number" ? sparkDouble(value) : value;
}

/** A param's value as Spark saved it, in the form that its declaration parses. */
export function fromSparkParam(value: unknown, kind: ParamKind): unknown {
  if (kind === "vector" && isRecord(value)) return { ...value, values: fromEntries(value.values) };
  if (kind === "matrix" && isRecord(value)) {
    const { rows, columns, values } = cell.matrix.read({
      ...value,
      values: fromEntries(value.values),
    } as Value);
    return Array.from({ length: rows }, (_, row) => values.subarray(row * columns, (row + 1) * columns));
  }
  if (Array.isArray(value)) return value.map((item) => fromSparkParam(item, kind));
  return kind === "double" ? (SPECIAL_DOUBLES.get(value) ?? value) : value;
}

/** Plain data as JSON values, with NaN and the infinities wrapped so that they come back as numbers. */
export function wrapSpecials(value: unknown): unknown {
  return JSON.parse(
    JSON.stringify(value, (_, each) =>
      typeof each === "number" && !Number.isFinite(each) ? { $number: String(each) } : each,
    ),
  );
}

/** Undoes `wrapSpecials`. */
export function unwrapSpecials(value: unknown): unknown {
  const text = stringifyJson(value);
  return JSON.parse(text, (_, each) =>
    isRecord(each) && typeof each.$number === "string" ? Number(each.$number) : each,
  );
}
