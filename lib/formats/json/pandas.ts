/** A whole table as one JSON value, as pandas' `to_json` writes it with any `orient` but "records". */
import { bufferOf } from "../../columns/bytes.js";
import { MAX_ROW_BYTES, mebibytes } from "../text/limits.js";
import { LineError, RecordList, type Records } from "../text/records.js";
import type { Sample } from "../text/source.js";
import { DocumentSplitter } from "./documents.js";
import { ESCAPED, LIST, Malformed, OBJECT, STRING, Tape } from "./tape.js";

export type Orient = "columns" | "index" | "split" | "table" | "values";

/** A table's names, and for each row the token of each value: 0 for a null. */
interface Cells {
  readonly names: readonly string[];
  readonly rows: readonly (readonly number[])[];
  /** The rows' labels, as JSON. */
  readonly index?: readonly string[];
}

/** How each orient begins. Labels that are not integers look like the keys of any other object. */
const STARTS: readonly (readonly [Orient, RegExp])[] = [
  ["split", /^\s*\{\s*"columns"\s*:\s*\[/],
  ["table", /^\s*\{\s*"schema"\s*:\s*\{\s*"fields"\s*:\s*\[/],
  ["columns", /^\s*\{\s*"(?:[^"\\]|\\.)*"\s*:\s*\{\s*"-?\d+"\s*:/],
  ["index", /^\s*\{\s*"-?\d+"\s*:\s*\{/],
  ["values", /^\s*\[\s*\[\s*[^{\s\]]/],
];

/** Every row repeats the names, so the rows can be far longer than the file. */
const MAX_RECORDS_BYTES = 4 * MAX_ROW_BYTES;

const USE_RECORDS = 'In pandas, write it with to_json(orient="records", lines=True).';

/** A value as it is written, one character for each byte. */
function rawText(tape: Tape, token: number): string {
  const quotes = tape.kind(token) === STRING || tape.kind(token) === ESCAPED ? 1 : 0;
  return token === 0 ? "null" : tape.bytes.toString("latin1", tape.start(token) - quotes, tape.end(token) + quotes);
}

function encodeKey(name: string): string {
  return Buffer.from(JSON.stringify(name)).toString("latin1");
}

function membersOf(tape: Tape, token: number): Map<string, number> {
  return new Map(tape.kind(token) === OBJECT ? tape.children(token).map((value) => [tape.keyOf(value), value]) : []);
}

/** The objects in a list or object, if it holds nothing else and they all have the same keys. */
function uniformObjects(tape: Tape, token: number): { keys: string[]; values: number[][] } | undefined {
  const objects = tape.children(token).map((object) => membersOf(tape, object));
  const keys = [...(objects[0]?.keys() ?? [])];
  const same = objects.every((object) => object.size === keys.length && keys.every((key) => object.has(key)));
  if (keys.length === 0 || !same) return undefined;
  return { keys, values: objects.map((object) => keys.map((key) => object.get(key) ?? 0)) };
}

function listsOf(tape: Tape, token: number): number[][] | undefined {
  const lists = tape.kind(token) === LIST ? tape.children(token) : undefined;
  return lists?.every((list) => tape.kind(list) === LIST) ? lists.map((list) => tape.children(list)) : undefined;
}

function findCells(tape: Tape, root: number, orient: Orient): Cells | undefined {
  if (orient === "values") {
    const rows = listsOf(tape, root);
    return rows && { names: rows[0].map((_, at) => `_c${at}`), rows };
  }
  const members = membersOf(tape, root);
  const [data, columns, index] = ["data", "columns", "index"].map((name) => members.get(name) ?? 0);
  if (orient === "split") {
    const rows = members.size === (index ? 3 : 2) ? listsOf(tape, data) : undefined;
    const names = tape.children(columns).map((name) => tape.text(name));
    return (
      rows && { names, rows, index: index ? tape.children(index).map((label) => rawText(tape, label)) : undefined }
    );
  }
  const table = orient === "table";
  const grid =
    table && (members.size !== 2 || tape.kind(data) !== LIST) ? undefined : uniformObjects(tape, table ? data : root);
  if (!grid) return undefined;
  const { keys, values } = grid;
  if (table) {
    if (keys[0] !== "index") return { names: keys, rows: values };
    return {
      names: keys.slice(1),
      rows: values.map((row) => row.slice(1)),
      index: values.map(([label]) => rawText(tape, label)),
    };
  }
  const labels = orient === "index" ? [...members.keys()] : keys;
  if (!labels.every((label) => /^-?\d+$/.test(label))) return undefined;
  if (orient === "index") return { names: keys, rows: values, index: labels };
  return { names: [...members.keys()], rows: keys.map((_, row) => values.map((column) => column[row])), index: labels };
}

/** The table in some bytes, if they hold a whole one. An index other than 0, 1, 2... is data, and becomes a column. */
function parseTable(tape: Tape, orient: Orient): Cells | undefined {
  const root = tape.parse(0, tape.bytes.length);
  const cells = root instanceof Malformed ? undefined : findCells(tape, root, orient);
  if (!cells) return undefined;
  const { names, rows, index } = cells;
  if (rows.some((row) => row.length !== names.length) || (index && index.length !== rows.length)) return undefined;
  return index?.some((label, row) => label !== String(row)) ? cells : { names, rows };
}

/** Whether a file's text may be one value that continues past its sample. */
function isOneValue({ bytes, whole }: Sample): boolean {
  return new DocumentSplitter().split(bytes, false).count === (whole ? 1 : 0);
}

/** The orient of a file that holds a whole table as one value. */
export function detectOrient(sample: Sample): Orient | undefined {
  const { bytes, whole } = sample;
  const start = bufferOf(bytes).toString("latin1");
  const orient = STARTS.find(([, pattern]) => pattern.test(start))?.[0];
  if (!orient || (orient !== "values" && !isOneValue(sample))) return undefined;
  if (whole) return parseTable(new Tape(bufferOf(bytes)), orient) && orient;
  return orient;
}

/** Warns about a file that is read as one row, but may be a table with string row labels. */
export function labelledTableWarnings(sample: Sample): string[] {
  const { bytes, whole, source } = sample;
  if (!/^\s*\{\s*"[^"]*"\s*:\s*\{/.test(bufferOf(bytes).toString("latin1", 0, 1024)) || !isOneValue(sample)) return [];
  const tape = new Tape(bufferOf(bytes));
  const root = tape.parse(0, bytes.length);
  if (whole && (root instanceof Malformed || (uniformObjects(tape, root)?.keys.length ?? 0) < 2)) return [];
  return [
    `${source.file.uri} is one object of objects, and was read as one row. It may be a whole table. ${USE_RECORDS}`,
  ];
}

/**
 * Converts a whole file to one object per row, or returns undefined if it is not such a table. There are no records
 * until the `last` bytes.
 */
export function splitTable(bytes: Uint8Array, last: boolean, orient: Orient): Records | undefined {
  if (!last && bytes.length <= MAX_ROW_BYTES) return new RecordList(bytes);
  if (!last) {
    // One long row of JSON Lines may start like a table.
    if (orient !== "values" && new DocumentSplitter().split(bytes, false).count > 0) return undefined;
    throw new LineError(
      0,
      `the table is one JSON value of more than ${mebibytes(MAX_ROW_BYTES)}, which is the limit. ${USE_RECORDS}`,
    );
  }
  const tape = new Tape(bufferOf(bytes));
  const table = parseTable(tape, orient);
  if (!table) return undefined;
  const { names, rows, index } = table;
  const keys = names.map(encodeKey);
  if (bytes.length + rows.length * keys.join(":,").length > MAX_RECORDS_BYTES)
    throw new LineError(0, `the table is too large to read as one JSON value. ${USE_RECORDS}`);
  let indexName = "index";
  while (names.some((name) => name.toLowerCase() === indexName)) indexName += "_";
  const texts = rows.map((row, at) => {
    const members = row.map((token, column) => `${keys[column]}:${rawText(tape, token)}`);
    return `{${index ? `"${indexName}":${index[at]},` : ""}${members.join()}}`;
  });
  const block = new RecordList(Buffer.from(texts.join(""), "latin1"));
  for (const { length } of texts) {
    block.add(block.used, block.used + length, 0);
    block.used += length;
  }
  block.used = Math.max(block.used, bytes.length);
  return block;
}
