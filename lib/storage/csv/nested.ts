/** Fields that hold more than one plain value: JSON for vectors, lists and structs, and base64 for binary. */
import { bufferOf } from "../../table/bytes.js";
import { type Column, isNull, type TextColumn } from "../../table/column.js";
import { columnOf } from "../../table/from-values.js";
import type { DataType } from "../../table/schema.js";
import { mapStrings } from "../../table/text.js";
import { columnAt, fits, fromBase64 } from "../json/columns.js";
import { Malformed, Tape } from "../json/tape.js";
import { vectorSizeAt } from "../json/vectors.js";

/** Whether a type holds the value of a field whole. */
export function fitsNested(type: DataType, bytes: Buffer, start: number, end: number): boolean {
  if (type === "binary") return fromBase64(bytes.toString("latin1", start, end)) !== undefined;
  const tape = new Tape(bytes);
  const token = tape.parse(start, end);
  return !(token instanceof Malformed) && fits(tape, token, type);
}

function parseAll(text: TextColumn): { tape: Tape; tokens: Int32Array } {
  const tape = new Tape(bufferOf(text.bytes));
  const tokens = text.starts.map((start, row) =>
    isNull(text, row) ? 0 : (tape.parse(start, text.ends[row]) as number),
  );
  return { tape, tokens };
}

/** Converts fields that fit a type. */
export function nestedColumn(text: TextColumn, type: DataType): Column {
  if (type === "binary") return columnOf(mapStrings(text, fromBase64, null), type);
  const { tape, tokens } = parseAll(text);
  return columnAt(tape, tokens, type);
}

/** The size of the first vector among fields that hold vectors. */
export function firstVectorSize(text: TextColumn): number | undefined {
  const { tape, tokens } = parseAll(text);
  return vectorSizeAt(tape, tokens.find((token) => token !== 0) ?? 0);
}
