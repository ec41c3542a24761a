/** Fields that hold more than one plain value: JSON for vectors, lists and structs, and base64 for binary. */
import { bufferOf } from "../../columns/bytes.js";
import { type Column, isNull, type TextColumn } from "../../columns/column.js";
import { toColumn } from "../../columns/from-values.js";
import type { DataType } from "../../columns/schema.js";
import { mapStrings } from "../../columns/text.js";
import { columnAt, fits, fromBase64 } from "../json/columns.js";
import { Malformed, NULL, Tape } from "../json/tape.js";
import { vectorAt } from "../json/vectors.js";
import { parseVectorText } from "../text/values/vector-text.js";

/** A vector in JSON, or as it is printed. */
function parseVector(tape: Tape, start: number, end: number): ReturnType<typeof vectorAt> | null {
  const token = tape.parse(start, end);
  if (token instanceof Malformed) return parseVectorText(tape.bytes.toString("utf8", start, end));
  return tape.kind(token) === NULL ? null : vectorAt(tape, token);
}

/** Whether a type can hold the value of a field without loss. */
export function fitsNested(type: DataType, bytes: Buffer, start: number, end: number): boolean {
  if (type === "binary") return fromBase64(bytes.toString("latin1", start, end)) !== undefined;
  const tape = new Tape(bytes);
  if (type === "vector") return parseVector(tape, start, end) !== undefined;
  const token = tape.parse(start, end);
  return !(token instanceof Malformed) && fits(tape, token, type);
}

function* parseVectors(text: TextColumn): Iterable<ReturnType<typeof parseVector>> {
  const tape = new Tape(bufferOf(text.bytes));
  for (const [row, start] of text.starts.entries())
    yield isNull(text, row) ? null : parseVector(tape, start, text.ends[row]);
}

/** Converts fields that fit a type. */
export function nestedColumn(text: TextColumn, type: DataType): Column {
  if (type === "binary") return toColumn(mapStrings(text, fromBase64, null), type);
  if (type === "vector") return toColumn([...parseVectors(text)], type);
  const tape = new Tape(bufferOf(text.bytes));
  const tokens = text.starts.map((start, row) =>
    isNull(text, row) ? 0 : (tape.parse(start, text.ends[row]) as number),
  );
  return columnAt(tape, tokens, type);
}

/** The size of the first vector among fields that hold vectors. */
export function firstVectorSize(text: TextColumn): number | undefined {
  for (const vector of parseVectors(text)) if (vector) return Array.isArray(vector) ? vector.length : vector.size;
  return undefined;
}
