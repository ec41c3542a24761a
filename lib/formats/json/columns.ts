/** Parsed JSON values as columns of a type. */

import { type Column, itemType, listColumn, memberFields, type TextColumn } from "../../columns/column.js";
import { toColumn } from "../../columns/from-values.js";
import { bytesToFill, intsToFill } from "../../columns/memory/allocation.js";
import { type DataType, kindOf, type Schema } from "../../columns/schema.js";
import { textColumn } from "../../columns/text.js";
import { type Expecting, expectedColumn } from "../expected-columns.js";
import { isScalar, Scalars } from "../text/values/scalars.js";
import { hasAll, TEXT } from "../text/values/traits.js";
import { labelsAt } from "./expected.js";
import { ESCAPED, LIST, NULL, OBJECT, type Tape } from "./tape.js";
import { vectorAt } from "./vectors.js";

/** JSON has one format for numbers and dates, so nothing is left to detect. */
const SCALARS = new Scalars({ mark: ".", patterns: ["yyyy-MM-dd"] });

/** Decodes base64. Returns undefined if the text is not base64. */
export function fromBase64(text: string): Uint8Array | undefined {
  return text.length % 4 === 0 && /^[A-Za-z0-9+/]*={0,2}$/.test(text) ? Buffer.from(text, "base64") : undefined;
}

function fitsScalar(type: DataType, bytes: Buffer, start: number, end: number): boolean {
  return start < end && !hasAll(SCALARS.classifierFor(type).traits(bytes, start, end), TEXT);
}

/** Whether a type holds a value without loss. Any value can be a string; a map is a list of entries, or with string keys an object. */
export function fits(tape: Tape, token: number, type: DataType): boolean {
  const kind = tape.kind(token);
  if (kind === NULL || type === "string") return true;
  if (type === "vector") return vectorAt(tape, token) !== undefined;
  if (type === "binary") return kind < LIST && fromBase64(tape.text(token)) !== undefined;
  if (isScalar(type)) return kind < ESCAPED && fitsScalar(type, tape.bytes, tape.start(token), tape.end(token));
  if (type === "void") return false;
  if (type === "matrix" || kindOf(type) === "struct") {
    const fields = memberFields(type);
    const fitsMember = (value: number): boolean =>
      fields.some(({ name, type }) => name === tape.keyOf(value) && fits(tape, value, type));
    return kind === OBJECT && tape.children(token).every(fitsMember);
  }
  if (kind === LIST) return tape.children(token).every((item) => fits(tape, item, itemType(type)));
  if (kind !== OBJECT || typeof type === "string" || type.kind !== "map" || type.key !== "string") return false;
  return tape.children(token).every((value) => fits(tape, value, type.value));
}

/** The members of some objects, as columns. An absent one is a null. */
export function membersAt(tape: Tape, objects: Int32Array, fields: Schema, expecting: Expecting = {}): Column[] {
  const tokens = new Map(fields.map(({ name }) => [name, new Int32Array(objects.length)]));
  for (let row = 0; row < objects.length; row++) {
    if (tape.kind(objects[row]) !== OBJECT) continue;
    for (const value of tape.children(objects[row])) {
      const column = tokens.get(tape.keyOf(value));
      if (column) column[row] = value;
    }
  }
  return fields.map(({ name, type }) => {
    const own = tokens.get(name) as Int32Array;
    const spellings = type === "string" && expectedColumn(expecting, name)?.labelSpellings;
    return (spellings && labelsAt(tape, own, spellings)) || columnAt(tape, own, type);
  });
}

/** Values that fit a type, as a column. */
export function columnAt(tape: Tape, tokens: Int32Array, type: DataType): Column {
  const { length } = tokens;
  const flags = bytesToFill(length);
  for (let row = 0; row < length; row++) flags[row] = tape.kind(tokens[row]) === NULL ? 0 : 1;
  const valid = flags.includes(0) ? flags : null;
  const each = <T>(read: (token: number) => T): (T | null)[] =>
    Array.from(tokens, (token, row) => (flags[row] ? read(token) : null));

  if (type === "string") {
    const escaped = tokens.some((token) => tape.kind(token) === ESCAPED);
    return escaped ? textColumn(each((token) => tape.text(token))) : spansAt(tape, tokens, valid);
  }
  if (isScalar(type)) return SCALARS.convert(spansAt(tape, tokens, valid), type, { mark: ".", dayFirst: true });
  if (type === "vector" || type === "binary" || type === "void") {
    return toColumn(
      each((token) => (type === "vector" ? vectorAt(tape, token) : fromBase64(tape.text(token)))),
      type,
    );
  }
  if (type === "matrix" || kindOf(type) === "struct") {
    return { layout: "struct", length, valid, children: membersAt(tape, tokens, memberFields(type)) };
  }
  const lists = each((token) => tape.children(token));
  const offsets = new Int32Array(length + 1);
  for (const [row, list] of lists.entries()) offsets[row + 1] = offsets[row] + (list?.length ?? 0);
  const items = Int32Array.from(lists.flatMap((list) => list ?? []));
  const keyed = tokens.some((token) => tape.kind(token) === OBJECT);
  const column = keyed ? entriesAt(tape, tokens, itemType(type)) : columnAt(tape, items, itemType(type));
  return listColumn(offsets, column, valid);
}

/** The entries of maps, some of which are written as objects. */
function entriesAt(tape: Tape, maps: Int32Array, entry: DataType): Column {
  const member = (item: number, name: string): number =>
    tape.children(item).find((value) => tape.keyOf(value) === name) ?? 0;
  const entries = [...maps].flatMap((map) =>
    tape
      .children(map)
      .map((item) =>
        tape.kind(map) === OBJECT
          ? { key: tape.keyOf(item), value: item }
          : { key: tape.text(member(item, "key")), value: member(item, "value") },
      ),
  );
  const values = Int32Array.from(entries, ({ value }) => value);
  const children = [textColumn(entries.map(({ key }) => key)), columnAt(tape, values, memberFields(entry)[1].type)];
  return { layout: "struct", length: entries.length, valid: null, children };
}

function spansAt(tape: Tape, tokens: Int32Array, valid: Uint8Array | null): TextColumn {
  const { length } = tokens;
  const [starts, ends] = [intsToFill(length), intsToFill(length)];
  for (let row = 0; row < length; row++) {
    starts[row] = tape.start(tokens[row]);
    ends[row] = tape.end(tokens[row]);
  }
  return { layout: "text", length, valid, bytes: tape.shared, starts, ends, codes: null };
}
