/** Vectors in JSON: a list of numbers, `{size, indices, values}`, either of the objects that Spark writes, or a printed vector. */
import type { SparseVector } from "../../columns/values.js";
import { parseDouble } from "../text/values/numbers.js";
import { parseVectorText, toSparseVector } from "../text/values/vector-text.js";
import { ESCAPED, LIST, NUMBER, OBJECT, STRING, type Tape } from "./tape.js";

const NOT_FINITE = /^(?:NaN|-?Infinity)$/;
const SHAPES = new Set(["indices,size,values", "indices,size,type,values", "type,values"]);

/** Whether a value is one of the strings that stand for NaN and the infinities. */
export function isNotFiniteString(tape: Tape, token: number): boolean {
  if (tape.kind(token) !== STRING) return false;
  const first = tape.bytes[tape.start(token)];
  return (first === 78 || first === 73 || first === 45) && NOT_FINITE.test(tape.text(token));
}

function numberAt(tape: Tape, token: number): number | undefined {
  const numeric = tape.kind(token) === NUMBER || isNotFiniteString(tape, token);
  return numeric ? parseDouble(tape.bytes, tape.start(token), tape.end(token), ".") : undefined;
}

function numbersAt(tape: Tape, token: number): number[] | undefined {
  const numbers = tape.kind(token) === LIST ? tape.children(token).map((item) => numberAt(tape, item)) : undefined;
  return numbers?.every((number) => number !== undefined) ? numbers : undefined;
}

/** The vector that a value represents, if any. */
export function vectorAt(tape: Tape, token: number): number[] | SparseVector | undefined {
  if (tape.kind(token) === STRING || tape.kind(token) === ESCAPED) return parseVectorText(tape.text(token));
  if (tape.kind(token) !== OBJECT) return numbersAt(tape, token);
  const children = tape.children(token);
  if (children.length > 4 || !children.some((value) => tape.keyOf(value) === "values")) return undefined;
  const members = new Map(children.map((value) => [tape.keyOf(value), value]));
  if (!SHAPES.has([...members.keys()].sort().join())) return undefined;
  const [values, indices] = ["values", "indices"].map((name) => numbersAt(tape, members.get(name) ?? 0));
  const [size, type] = ["size", "type"].map((name) => numberAt(tape, members.get(name) ?? 0));
  if (!members.has("indices")) return type === 1 ? values : undefined;
  return members.has("type") && type !== 0 ? undefined : toSparseVector(size, indices, values);
}

/** The size of the vector that a value represents, if any. */
export function vectorSizeAt(tape: Tape, token: number): number | undefined {
  const vector = vectorAt(tape, token);
  return Array.isArray(vector) ? vector.length : vector?.size;
}
