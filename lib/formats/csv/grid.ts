/** The first rows of a file as strings, for format detection. */
import { CR, LineError } from "../text/records.js";
import type { Scalars } from "../text/values/scalars.js";
import { hasAll, NOT_BOOLEAN, NOT_DATE, NOT_NUMBER } from "../text/values/traits.js";
import { BARE, type CsvBlock, type Dialect, ESCAPED, tokenize, unescapeField } from "./tokenizer.js";

/** One field. */
export interface Cell {
  readonly text: string;
  readonly quoted: boolean;
  /** Whether it is unquoted and has a leading or trailing space. */
  readonly padded: boolean;
  /** `missing` is an empty field, or a common marker for a missing value. */
  readonly kind: "missing" | "number" | "date" | "boolean" | "text";
}

/** One record, and the bytes and lines that come before it. */
export interface GridRow {
  readonly cells: readonly Cell[];
  readonly text: string;
  readonly offset: number;
  /** In bytes, without its line end. */
  readonly length: number;
  readonly line: number;
  readonly misquoted: boolean;
}

/** Some records, and the position at which they end. */
export interface Grid {
  readonly rows: readonly GridRow[];
  readonly end: { readonly offset: number; readonly line: number };
}

/** Text at the start of a file. */
export interface Excerpt {
  readonly bytes: Uint8Array;
  readonly whole: boolean;
  readonly scalars: Scalars;
}

/** Common markers for a missing value. */
export const MISSING = /^(?:n\/?a|#n\/a|null|none|nil|\\N|[?.-]|--)?$/i;

const GRID_ROWS = 64;

function kindOf(text: string, scalars: Scalars): Cell["kind"] {
  if (MISSING.test(text)) return "missing";
  const bytes = Buffer.from(text);
  const traits = scalars.traits(bytes, 0, bytes.length);
  if (!hasAll(traits, NOT_NUMBER)) return "number";
  if (!hasAll(traits, NOT_DATE)) return "date";
  return traits & NOT_BOOLEAN ? "text" : "boolean";
}

/** Parses the first records in a dialect. Returns none if they exceed a limit, which schema inference reports later. */
export function parseGrid({ bytes, whole, scalars }: Excerpt, dialect: Dialect): Grid {
  let block: CsvBlock;
  try {
    block = tokenize(!whole && bytes.at(-1) === CR ? bytes.subarray(0, -1) : bytes, dialect, whole, GRID_ROWS);
  } catch (error) {
    if (error instanceof LineError) return { rows: [], end: { offset: 0, line: 0 } };
    throw error;
  }
  const plain = Buffer.from(block.bytes.subarray(0, block.used + 1));
  const cellAt = (field: number): Cell => {
    const [start, end, quoting] = block.fields.subarray(3 * field, 3 * field + 3);
    const stop = quoting === ESCAPED ? unescapeField(block.bytes, start, end, dialect, plain) : end;
    const text = plain.toString("utf8", start, stop).trim();
    const padded = quoting === BARE && (block.bytes[start - 1] === 32 || block.bytes[end] === 32);
    return { text, quoted: quoting !== BARE, padded, kind: kindOf(text, scalars) };
  };
  const rows = Array.from(block.starts, (offset, record) => ({
    cells: Array.from({ length: block.width(record) }, (_, index) => cellAt(block.firsts[record] + index)),
    text: block.excerpt(record),
    offset,
    length: block.ends[record] - offset,
    line: block.lines[record],
    misquoted: block.errors.has(record),
  }));
  return { rows, end: { offset: block.used, line: block.usedLines } };
}

/** Whether a cell is a number, a date or a boolean. */
export function isTyped({ kind }: Cell): boolean {
  return kind !== "text" && kind !== "missing";
}

/** How many of a row's cells are not empty. */
export function countFilled({ cells }: GridRow): number {
  return cells.filter((cell) => cell.text !== "").length;
}

/** The most frequent value. A tie goes to the value that reached the count last. */
export function mostFrequent<T>(values: readonly T[]): { value: T | undefined; count: number } {
  const counts = new Map<T, number>();
  let best: { value: T | undefined; count: number } = { value: undefined, count: 0 };
  for (const value of values) {
    const count = (counts.get(value) ?? 0) + 1;
    counts.set(value, count);
    if (count >= best.count) best = { value, count };
  }
  return best;
}
