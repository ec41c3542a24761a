import type { Batch } from "../../columns/column.js";
import { PipefitError, quote } from "../../columns/errors.js";
import { type DataType, type Field, type Schema, typeName } from "../../columns/schema.js";
import { mapConcurrently } from "../../stores/concurrently.js";
import type { InputFile } from "../datasets/listing.js";
import { refuseWebPage } from "../datasets/placeholders.js";
import { type Expecting, expectedColumn } from "../expected-columns.js";
import { type Parsed, parseOptions } from "../text/options.js";
import { type Records, splitLines } from "../text/records.js";
import { textReader } from "../text/schema-inference.js";
import { FILES_AT_ONCE, readSample, type Sample, type TextSource } from "../text/source.js";
import { formatLocation, type InferredSchema, type Parser, type PieceTally } from "../text/text-format.js";
import { checkDeclared } from "../text/values/declared-types.js";
import { fits, membersAt } from "./columns.js";
import { DocumentSplitter } from "./documents.js";
import { fixedType } from "./expected.js";
import { JSON_OPTIONS } from "./options.js";
import { detectOrient, labelledTableWarnings, type Orient, splitTable } from "./pandas.js";
import { addValue, emptyShape, inferType, leafCount, memberShape, mergeShape, type Shape } from "./shapes.js";
import { Malformed, OBJECT, Tape } from "./tape.js";
import { vectorSizeAt } from "./vectors.js";

interface Json {
  readonly options: Parsed<typeof JSON_OPTIONS> & Expecting;
  readonly syntax: { readonly multiLine: boolean; readonly orient?: Orient; readonly declared: Schema } & Expecting;
  readonly block: Records;
  readonly tally: Shape;
  readonly decoding: { readonly batchRows: number };
}

/** Short rows can have thousands of keys between them, and each row gets a cell for every one. */
const BATCH_CELLS = 2 ** 22;

class JsonParser implements Parser<Json> {
  private readonly documents = new DocumentSplitter();
  private readonly shape = emptyShape<number>();

  /** Dropped if the file only starts like a table of pandas. */
  private orient?: Orient;

  constructor(private readonly syntax: Json["syntax"]) {
    this.orient = syntax.orient;
  }

  split(bytes: Uint8Array, last: boolean): Records {
    const table = this.orient && splitTable(bytes, last, this.orient);
    if (table) return table;
    this.orient = undefined;
    return this.syntax.multiLine ? this.documents.split(bytes, last) : splitLines(bytes, last);
  }

  tally(): Shape {
    return this.shape;
  }

  inspect(block: Records, firstLine: number): number {
    const tape = new Tape(block.bytes);
    for (const record of block.good()) {
      const row = tape.parse(block.starts[record], block.ends[record]);
      const problem = row instanceof Malformed ? row.reason : this.validateRow(tape, row);
      if (problem !== undefined) block.reject(record, problem);
      else this.addRow(tape, row as number, firstLine + block.lines[record]);
    }
    return block.count - block.errors.size;
  }

  *decode(block: Records, fields: Schema, { batchRows }: Json["decoding"]): Iterable<Batch> {
    const records = block.good();
    if (fields.length === 0) {
      for (let at = 0; at < records.length; at += batchRows)
        yield { length: Math.min(batchRows, records.length - at), columns: [] };
      return;
    }
    const tape = new Tape(block.bytes);
    const rows = records.map((record) => tape.parse(block.starts[record], block.ends[record]) as number);
    for (let at = 0; at < rows.length; at += batchRows) {
      const some = rows.subarray(at, at + batchRows);
      yield { length: some.length, columns: membersAt(tape, some, fields, this.syntax) };
    }
  }

  private declared(key: string): DataType | undefined {
    return fixedType(this.syntax, key);
  }

  private validateRow(tape: Tape, row: number): string | undefined {
    if (tape.kind(row) !== OBJECT) return `a row must be an object, but this one is ${quote(tape.text(row))}.`;
    for (const value of this.syntax.declared.length === 0 && !this.syntax.expected ? [] : tape.children(row)) {
      const type = this.declared(tape.keyOf(value));
      if (type === undefined || fits(tape, value, type)) continue;
      return `column ${quote(tape.keyOf(value))} must be ${typeName(type)}, but holds ${quote(tape.text(value))}. Fix the value, or change the option types.`;
    }
    return undefined;
  }

  private addRow(tape: Tape, row: number, line: number): void {
    for (const value of tape.children(row)) {
      const member = memberShape(this.shape, tape.keyOf(value), line);
      const type = this.declared(tape.keyOf(value));
      if (type === undefined) addValue(member, tape, value, line);
      else if (type === "vector") member.firstSize ??= vectorSizeAt(tape, value);
    }
  }
}

/** A file has one object per line unless its first line opens an array, holds several objects, or leaves one open. */
function isMultiLine({ bytes }: Sample): boolean {
  const lines = splitLines(bytes, true);
  const [first = "", second = "{"] = [0, 1]
    .filter((record) => record < lines.count)
    .map((record) => lines.bytes.toString("latin1", lines.starts[record], lines.ends[record]).trim());
  if (!first.startsWith("{")) return first.startsWith("[");
  if (new DocumentSplitter().split(Buffer.from(first, "latin1"), false).count > 1) return true;
  return !first.endsWith("}") && (!second.startsWith("{") || first.endsWith("["));
}

async function open(file: InputFile, options: Json["options"]): Promise<TextSource<Json["syntax"]>> {
  const sample = await readSample(file, options);
  refuseWebPage(sample.bytes, file.uri);
  const detect = options.multiLine === undefined;
  const orient = detect ? detectOrient(sample) : undefined;
  const multiLine = options.multiLine ?? (orient !== undefined || isMultiLine(sample));
  const warnings = detect && !orient ? labelledTableWarnings(sample) : [];
  return {
    ...sample.source,
    syntax: { multiLine, orient, declared: options.types ?? [], expected: options.expected },
    warnings,
  };
}

function inferSchema(
  pieces: readonly PieceTally<Json>[],
  { types = [], expected }: Json["options"],
): InferredSchema<Json> {
  const table = emptyShape<string>();
  for (const { source, firstLine, tally } of pieces)
    mergeShape(table, tally, (line) => formatLocation(source, firstLine + line));
  const warnings: string[] = [];
  const schema = [...table.members].map(([name, shape]): Field => {
    const onlyNulls = [...shape.sorts.keys()].every((sort) => sort === "null");
    const type =
      fixedType({ declared: types, expected }, name) ??
      (onlyNulls ? expectedColumn({ expected }, name)?.type : undefined) ??
      inferType(shape, name, warnings);
    return type === "vector" && shape.firstSize !== undefined
      ? { name, type, firstSize: shape.firstSize }
      : { name, type };
  });
  if (schema.length > 0) checkDeclared(types, [...table.members.keys()]);
  else if (types.length === 0) {
    throw new PipefitError(`${pieces[0].source.file.uri} is empty: it has no rows, and not even column names.`);
  }
  const decoding = { batchRows: Math.ceil(BATCH_CELLS / leafCount(table)) };
  return { schema: schema.length > 0 ? schema : types, decoding, warnings };
}

/** Reads JSON Lines, arrays of objects, objects that follow one another, and the tables of pandas. */
export const jsonReader = textReader<Json>({
  parseOptions: (given) => parseOptions("reading JSON", JSON_OPTIONS, given),
  open: (files, options) => mapConcurrently(files, FILES_AT_ONCE, (file) => open(file, options)),
  isSequential: ({ multiLine }) => multiLine,
  parser: (syntax) => new JsonParser(syntax),
  inferSchema,
});
