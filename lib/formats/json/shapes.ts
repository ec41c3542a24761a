/** Collects the kinds of value at each path of JSON rows, and infers the type that holds them all. */
import { quote } from "../../columns/errors.js";
import { arrayOf, type DataType, type Field } from "../../columns/schema.js";
import { MAX_KEYS } from "../text/limits.js";
import { LineError } from "../text/records.js";
import { numberType } from "../text/values/inferred-types.js";
import { numberTraits } from "../text/values/numbers.js";
import { CODE, FLOATING, hasAll, NOT_NUMBER, PAST_DOUBLE } from "../text/values/traits.js";
import { BOOLEAN, LIST, NULL, NUMBER, OBJECT, type Tape } from "./tape.js";
import { isNotFiniteString, vectorSizeAt } from "./vectors.js";

/**
 * Kinds of value. `notFinite` is a string that represents such a number, and `vector` is an object that represents a
 * vector.
 */
type ValueKind = "null" | "boolean" | "number" | "notFinite" | "string" | "list" | "vector" | "object";

/**
 * The values seen at one path. It is stored in checkpoints. `Place` is a line of a piece in a tally, and a file and
 * line once tallies are merged.
 */
export interface Shape<Place = number> {
  /** Where each kind of value was first seen. */
  readonly sorts: Map<ValueKind, Place>;
  /** The combined traits of its numbers. */
  traits: number;
  firstSize?: number;
  items?: Shape<Place>;
  readonly members: Map<string, Shape<Place>>;
}

/** The shape of no values. */
export function emptyShape<Place>(): Shape<Place> {
  return { sorts: new Map(), traits: 0, members: new Map() };
}

/** The shape of an object's member, made on first use. */
export function memberShape<Place>(shape: Shape<Place>, key: string, line: number): Shape<Place> {
  let member = shape.members.get(key);
  if (member) return member;
  if (shape.members.size >= MAX_KEYS) {
    throw new LineError(
      line,
      `objects at one path have more than ${MAX_KEYS} different keys, which is the limit. ` +
        'If the keys are data, give the column a type such as "map<string,double>" with the option types.',
    );
  }
  member = emptyShape();
  shape.members.set(key, member);
  return member;
}

function classifyValue(tape: Tape, token: number): ValueKind {
  const kind = tape.kind(token);
  if (kind === NUMBER) return "number";
  if (kind === NULL) return "null";
  if (kind === BOOLEAN) return "boolean";
  if (kind === LIST) return "list";
  if (kind === OBJECT) return vectorSizeAt(tape, token) === undefined ? "object" : "vector";
  return isNotFiniteString(tape, token) ? "notFinite" : "string";
}

/** Adds a value to a shape. */
export function addValue(shape: Shape, tape: Tape, token: number, line: number): void {
  const valueKind = classifyValue(tape, token);
  if (!shape.sorts.has(valueKind)) {
    shape.sorts.set(valueKind, line);
    shape.firstSize ??= vectorSizeAt(tape, token);
  }
  if (valueKind === "number") {
    const traits = numberTraits(tape.bytes, tape.start(token), tape.end(token));
    shape.traits |= hasAll(traits, NOT_NUMBER) ? CODE : traits;
  } else if (valueKind === "notFinite") {
    shape.traits |= FLOATING;
  } else if (valueKind === "list") {
    shape.items ??= emptyShape();
    for (const item of tape.children(token)) addValue(shape.items, tape, item, line);
  } else if (valueKind === "object" || valueKind === "vector") {
    for (const value of tape.children(token)) addValue(memberShape(shape, tape.keyOf(value), line), tape, value, line);
  }
}

/** Adds the shape of a later piece to that of the table. */
export function mergeShape(total: Shape<string>, piece: Shape, formatLocation: (line: number) => string): void {
  for (const [valueKind, line] of piece.sorts)
    if (!total.sorts.has(valueKind)) total.sorts.set(valueKind, formatLocation(line));
  total.traits |= piece.traits;
  total.firstSize ??= piece.firstSize;
  if (piece.items) {
    total.items ??= emptyShape();
    mergeShape(total.items, piece.items, formatLocation);
  }
  for (const [key, member] of piece.members) mergeShape(memberShape(total, key, 0), member, formatLocation);
}

function holdsOnly({ sorts }: Shape<string>, ...allowed: ValueKind[]): boolean {
  return [...sorts.keys()].every((valueKind) => allowed.includes(valueKind));
}

function isVector(shape: Shape<string>): boolean {
  const { sorts, items = emptyShape<string>() } = shape;
  const numbers = holdsOnly(items, "number", "notFinite") && !(items.traits & (PAST_DOUBLE | CODE));
  return holdsOnly(shape, "null", "list", "vector") && numbers && (items.sorts.size > 0 || sorts.has("vector"));
}

/** The type of a shape. Values that no other type holds without loss stay as they are written, with a warning. */
export function inferType(shape: Shape<string>, path: string, warnings: string[]): DataType {
  const only = (...sorts: ValueKind[]): boolean => holdsOnly(shape, "null", ...sorts);
  if (only() || (only("string", "notFinite") && shape.sorts.has("string"))) return "string";
  if (only("boolean")) return "boolean";
  if (only("number", "notFinite")) {
    const type = numberType(shape.traits, ".");
    if (type) return type === "integer" ? "long" : type;
    warnings.push(
      `column ${quote(path)} was read as text, since a number would not keep all its digits. The option types overrides this.`,
    );
    return "string";
  }
  if (isVector(shape)) return "vector";
  if (only("list")) return arrayOf(inferType(shape.items ?? emptyShape(), `${path}[]`, warnings));
  if (only("object", "vector")) {
    const field = ([name, member]: [string, Shape<string>]): Field => ({
      name,
      type: inferType(member, `${path}.${name}`, warnings),
    });
    // Parquet has no struct without fields.
    return shape.members.size === 0 ? "string" : { kind: "struct", fields: [...shape.members].map(field) };
  }
  const seen = [...shape.sorts].filter(([valueKind]) => valueKind !== "null" && valueKind !== "notFinite");
  const places = seen.map(([valueKind, place]) => `${valueKind}s (${place})`).join(" and ");
  warnings.push(
    `column ${quote(path)} was read as text, because it mixes ${places}. Fix the values, or set the option types.`,
  );
  return "string";
}

/** How many columns of plain values a shape makes, at most. */
export function leafCount({ items, members }: Shape<string>): number {
  return [...members.values()].reduce((total, member) => total + leafCount(member), items ? leafCount(items) : 1);
}
