/** Infers the types of the rows of one CSV file, and decodes them. */
import { bufferOf } from "../../columns/bytes.js";
import { type Batch, type Column, isNull } from "../../columns/column.js";
import { quote } from "../../columns/errors.js";
import { type DataType, type Schema, typeName } from "../../columns/schema.js";
import { nullColumn } from "../datasets/conform.js";
import type { Parser } from "../text/text-format.js";
import { isScalar, type Reading, type Scalars } from "../text/values/scalars.js";
import { hasAll, TEXT } from "../text/values/traits.js";
import { Cells } from "./cells.js";
import { fixedType } from "./expected.js";
import { findJoinedRecord, findRepeatedHeaders } from "./joined-rows.js";
import { firstVectorSize, fitsNested, nestedColumn } from "./nested.js";
import type { ParsedCsvOptions } from "./options.js";
import { createScalars, type Syntax } from "./syntax.js";
import { addValues, isClearlyText, type Tally } from "./tally.js";
import { type CsvBlock, tokenize } from "./tokenizer.js";

/** The types that CSV works with. */
export interface Csv {
  readonly options: ParsedCsvOptions;
  readonly syntax: Syntax;
  readonly block: CsvBlock;
  readonly tally: Tally;
  readonly decoding: {
    /** The columns that have a decimal comma or put the month first. */
    readonly readings: ReadonlyMap<string, Reading>;
    /** Whether any row repeats the header. If none does, decoding need not look. */
    readonly repeatsHeader: boolean;
  };
}

/** How a column is parsed unless schema inference finds another format. */
export const DEFAULT_FORMAT: Reading = { mark: ".", dayFirst: true };

/** A malformed field may continue past the line that was rejected. */
const NEAR_BYTES = 4096;

const TOTAL = /^"?(?:(?:grand |sub)?totals?|sum)\b:?"?\s*[^\w\s]/i;

/** Whether a type's values are unaffected by quotes and spaces around them. */
function isTyped(type: DataType): boolean {
  return type !== "string" && type !== "binary";
}

export class CsvParser implements Parser<Csv> {
  private readonly scalars: Scalars;
  private readonly declared: readonly (DataType | undefined)[];
  private readonly positions: ReadonlyMap<string, number>;
  /** A row may stop before the unnamed columns at the end. */
  private readonly minWidth: number;
  private readonly totals: Tally;

  constructor(private readonly syntax: Syntax) {
    const { told: options, names, unnamed } = syntax;
    const nameless = new Set(unnamed);
    this.scalars = createScalars(options);
    this.declared = names.map((name) => fixedType(options, name));
    this.positions = new Map(names.map((name, index) => [name.toLowerCase(), index]));
    this.minWidth = names.findLastIndex((_, index) => !nameless.has(index)) + 1;
    this.totals = {
      columns: names.map(() => ({ traits: 0, typed: 0, words: 0, examples: [] })),
      emptyRows: 0,
      repeatedHeaders: 0,
    };
  }

  split(bytes: Uint8Array, last: boolean): CsvBlock {
    return tokenize(bytes, this.syntax.dialect, last);
  }

  tally(): Tally {
    return this.totals;
  }

  inspect(block: CsvBlock, line: number): number {
    const cells = new Cells(block, this.syntax);
    const repeats = findRepeatedHeaders(block, this.syntax.heading);
    const filled = this.selectRows(block, cells, repeats);
    this.totals.emptyRows += block.count - block.errors.size - repeats.size - filled.length;
    this.totals.repeatedHeaders += repeats.size;
    for (const record of repeats) this.totals.firstRepeat ??= line + block.lines[record];
    if (this.totals.swallowing === undefined && this.syntax.told.quote === undefined && !this.syntax.ownFile) {
      const record = findJoinedRecord(block, filled, this.syntax.dialect);
      if (record !== undefined) this.totals.swallowing = line + block.lines[record];
    }
    for (let row = 0; block.commonWidth !== this.declared.length && row < filled.length; row++) {
      if (block.width(filled[row]) !== this.declared.length) this.checkWidth(block, cells, filled[row]);
    }
    for (const [index, type] of this.declared.entries()) {
      if (type !== undefined && type !== "string") this.checkType(block, cells, filled, index, type);
    }
    const records = block.errors.size === 0 ? filled : filled.filter((record) => !block.errors.has(record));
    for (const [index, tally] of this.totals.columns.entries()) {
      const type = this.declared[index];
      if (type === "vector") tally.firstSize ??= firstVectorSize(cells.column(records, index, true));
      if (isClearlyText(tally)) continue;
      const classifier = type && isScalar(type) ? this.scalars.classifierFor(type) : this.scalars;
      addValues(tally, cells.column(records, index, true), classifier, (row) => line + block.lines[records[row]]);
    }
    const last = records.at(-1);
    if (last !== undefined) {
      const text = block.excerpt(last);
      this.totals.total = TOTAL.test(text) ? { line: line + block.lines[last], text } : undefined;
    }
    return records.length;
  }

  decode(block: CsvBlock, fields: Schema, { readings, repeatsHeader }: Csv["decoding"]): Batch[] {
    const cells = new Cells(block, this.syntax);
    const repeats = findRepeatedHeaders(block, repeatsHeader ? this.syntax.heading : undefined);
    const records = this.selectRows(block, cells, repeats);
    const columns = fields.map(({ name, type }): Column => {
      const index = this.positions.get(name.toLowerCase());
      if (index === undefined) return nullColumn(type, records.length);
      const text = cells.column(records, index, isTyped(type));
      if (isScalar(type)) return this.scalars.convert(text, type, readings.get(name) ?? DEFAULT_FORMAT);
      return type === "string" ? text : nestedColumn(text, type);
    });
    return [{ length: records.length, columns }];
  }

  /** Broken quotes may be Spark's backslashes or, between tabs, just text. */
  reconsider(block: CsvBlock): { syntax: Syntax; warning?: string } | undefined {
    const { told: options, dialect, quotesAll } = this.syntax;
    const [record] = block.misquoted;
    if (record === undefined) return undefined;
    const near = block.bytes.subarray(block.starts[record], block.ends[record] + NEAR_BYTES);
    const escaping = (mark: string) => ({ syntax: { ...this.syntax, dialect: { ...dialect, escape: mark } } });
    if (options.escape === undefined) {
      if (dialect.escape === "" && near.includes(`\\${dialect.quote}`)) return escaping("\\");
      // Quotes are escaped by doubling, and the row that suggested backslashes is malformed.
      if (dialect.escape === "\\" && block.excerpt(record).includes(dialect.quote.repeat(2)))
        return escaping(dialect.quote);
    }
    if (options.quote !== undefined || dialect.sep !== "\t" || quotesAll) return undefined;
    const warning =
      "quotes do not enclose whole fields, so all quotes were read as text. Set the option quote to confirm or change this.";
    return { syntax: { ...this.syntax, dialect: { ...dialect, quote: "" } }, warning };
  }

  /** The records that are not rejected, repeats of the header, or just separators. */
  private selectRows(block: CsvBlock, cells: Cells, repeats: ReadonlySet<number>): Int32Array {
    const { told: options, quotesAll } = this.syntax;
    const records = repeats.size === 0 ? block.good() : block.good().filter((record) => !repeats.has(record));
    if (options.skipEmptyRows === false || !block.hasEmptyStart) return records;
    let count = 0;
    for (let row = 0; row < records.length; row++) {
      const record = records[row];
      if (!cells.isEmpty(record, 0, !quotesAll || block.width(record) === 1)) records[count++] = record;
    }
    return records.subarray(0, count);
  }

  private checkWidth(block: CsvBlock, cells: Cells, record: number): void {
    const { names, header, dialect } = this.syntax;
    const width = block.width(record);
    if (width >= this.minWidth && cells.isEmpty(record, names.length)) return;
    const text = block.excerpt(record);
    const problem =
      width < names.length
        ? `so column ${quote(names[width])} is missing: ${quote(text)}. Check that the row is complete.`
        : `so it continues after column ${quote(names[names.length - 1])}: ${quote(text)}. A field that holds ${quote(dialect.sep)} needs quotes.`;
    const expected = `the ${header ? "header" : "first row"} has ${names.length}`;
    const escaped =
      (dialect.quote !== "" || dialect.escape === "") && (text.includes(`\\${dialect.sep}`) || text.endsWith("\\"));
    const hint = escaped
      ? ' If a backslash escapes the character after it, set the options escape to \\ and quote to "".'
      : "";
    block.reject(
      record,
      `the row has ${width} ${width === 1 ? "field" : "fields"} where ${expected}, ${problem}${hint}`,
    );
  }

  private checkType(block: CsvBlock, cells: Cells, records: Int32Array, index: number, type: DataType): void {
    const classifier = this.scalars.classifierFor(type);
    const text = cells.column(records, index, isTyped(type));
    const bytes = bufferOf(text.bytes);
    const fits = isScalar(type)
      ? (start: number, end: number) => !hasAll(classifier.traits(bytes, start, end), TEXT)
      : (start: number, end: number) => fitsNested(type, bytes, start, end);
    for (let row = 0; row < text.length; row++) {
      const [start, end] = [text.starts[row], text.ends[row]];
      if (isNull(text, row) || fits(start, end)) continue;
      block.reject(
        records[row],
        `column ${quote(this.syntax.names[index])} must be ${typeName(type)}, but holds ` +
          `${quote(bytes.toString("utf8", start, end))}. Fix the value, or set the option types or nullValue.`,
      );
    }
  }
}
