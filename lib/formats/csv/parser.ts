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
import { findRepeatedHeaders, findSwallowingRecord } from "./joined-rows.js";
import { firstVectorSize, fitsNested, nestedColumn } from "./nested.js";
import type { Told } from "./options.js";
import { type Syntax, scalarsOf } from "./syntax.js";
import { addValues, isPlainlyText, type Tally } from "./tally.js";
import { type Sheet, tokenize } from "./tokenizer.js";

/** The types that CSV works with. */
export interface Csv {
  readonly options: Told;
  readonly syntax: Syntax;
  readonly block: Sheet;
  readonly tally: Tally;
  readonly verdict: {
    /** The columns that have a decimal comma or put the month first. */
    readonly readings: ReadonlyMap<string, Reading>;
    /** Whether any row repeats the header. If none does, decoding need not look. */
    readonly repeatsHeader: boolean;
  };
}

/** How a column is parsed unless schema inference finds another format. */
export const USUAL_READING: Reading = { mark: ".", dayFirst: true };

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
  private readonly leastWidth: number;
  private readonly noted: Tally;

  constructor(private readonly syntax: Syntax) {
    const { told, names, unnamed } = syntax;
    const nameless = new Set(unnamed);
    this.scalars = scalarsOf(told);
    this.declared = names.map((name) => fixedType(told, name));
    this.positions = new Map(names.map((name, index) => [name.toLowerCase(), index]));
    this.leastWidth = names.findLastIndex((_, index) => !nameless.has(index)) + 1;
    this.noted = {
      columns: names.map(() => ({ traits: 0, typed: 0, words: 0, examples: [] })),
      emptyRows: 0,
      repeatedHeaders: 0,
    };
  }

  split(bytes: Uint8Array, last: boolean): Sheet {
    return tokenize(bytes, this.syntax.dialect, last);
  }

  tally(): Tally {
    return this.noted;
  }

  inspect(sheet: Sheet, line: number): number {
    const cells = new Cells(sheet, this.syntax);
    const repeats = findRepeatedHeaders(sheet, this.syntax.heading);
    const filled = this.rowsOf(sheet, cells, repeats);
    this.noted.emptyRows += sheet.count - sheet.faults.size - repeats.size - filled.length;
    this.noted.repeatedHeaders += repeats.size;
    for (const record of repeats) this.noted.firstRepeat ??= line + sheet.lines[record];
    if (this.noted.swallowing === undefined && this.syntax.told.quote === undefined && !this.syntax.ownFile) {
      const record = findSwallowingRecord(sheet, filled, this.syntax.dialect);
      if (record !== undefined) this.noted.swallowing = line + sheet.lines[record];
    }
    for (let row = 0; sheet.commonWidth !== this.declared.length && row < filled.length; row++) {
      if (sheet.width(filled[row]) !== this.declared.length) this.checkWidth(sheet, cells, filled[row]);
    }
    for (const [index, type] of this.declared.entries()) {
      if (type !== undefined && type !== "string") this.checkType(sheet, cells, filled, index, type);
    }
    const records = sheet.faults.size === 0 ? filled : filled.filter((record) => !sheet.faults.has(record));
    for (const [index, tally] of this.noted.columns.entries()) {
      const type = this.declared[index];
      if (type === "vector") tally.firstSize ??= firstVectorSize(cells.column(records, index, true));
      if (isPlainlyText(tally)) continue;
      const judge = type && isScalar(type) ? this.scalars.judgeAs(type) : this.scalars;
      addValues(tally, cells.column(records, index, true), judge, (row) => line + sheet.lines[records[row]]);
    }
    const last = records.at(-1);
    if (last !== undefined) {
      const text = sheet.excerpt(last);
      this.noted.total = TOTAL.test(text) ? { line: line + sheet.lines[last], text } : undefined;
    }
    return records.length;
  }

  decode(sheet: Sheet, fields: Schema, { readings, repeatsHeader }: Csv["verdict"]): Batch[] {
    const cells = new Cells(sheet, this.syntax);
    const repeats = findRepeatedHeaders(sheet, repeatsHeader ? this.syntax.heading : undefined);
    const records = this.rowsOf(sheet, cells, repeats);
    const columns = fields.map(({ name, type }): Column => {
      const index = this.positions.get(name.toLowerCase());
      if (index === undefined) return nullColumn(type, records.length);
      const text = cells.column(records, index, isTyped(type));
      if (isScalar(type)) return this.scalars.convert(text, type, readings.get(name) ?? USUAL_READING);
      return type === "string" ? text : nestedColumn(text, type);
    });
    return [{ length: records.length, columns }];
  }

  /** Broken quotes may be Spark's backslashes or, between tabs, just text. */
  reconsider(sheet: Sheet): { syntax: Syntax; warning?: string } | undefined {
    const { told, dialect, quotesAll } = this.syntax;
    const [record] = sheet.misquoted;
    if (record === undefined) return undefined;
    const near = sheet.bytes.subarray(sheet.starts[record], sheet.ends[record] + NEAR_BYTES);
    const escaping = (mark: string) => ({ syntax: { ...this.syntax, dialect: { ...dialect, escape: mark } } });
    if (told.escape === undefined) {
      if (dialect.escape === "" && near.includes(`\\${dialect.quote}`)) return escaping("\\");
      // Quotes are escaped by doubling, and the row that suggested backslashes is malformed.
      if (dialect.escape === "\\" && sheet.excerpt(record).includes(dialect.quote.repeat(2)))
        return escaping(dialect.quote);
    }
    if (told.quote !== undefined || dialect.sep !== "\t" || quotesAll) return undefined;
    const warning = "quotes do not enclose whole fields, so all quotes were read as text. Set the option quote to confirm or change this.";
    return { syntax: { ...this.syntax, dialect: { ...dialect, quote: "" } }, warning };
  }

  /** The records that are not rejected, repeats of the header, or just separators. */
  private rowsOf(sheet: Sheet, cells: Cells, repeats: ReadonlySet<number>): Int32Array {
    const { told, quotesAll } = this.syntax;
    const records = repeats.size === 0 ? sheet.good() : sheet.good().filter((record) => !repeats.has(record));
    if (told.skipEmptyRows === false || !sheet.hasEmptyStart) return records;
    let count = 0;
    for (let row = 0; row < records.length; row++) {
      const record = records[row];
      if (!cells.isEmpty(record, 0, !quotesAll || sheet.width(record) === 1)) records[count++] = record;
    }
    return records.subarray(0, count);
  }

  private checkWidth(sheet: Sheet, cells: Cells, record: number): void {
    const { names, header, dialect } = this.syntax;
    const width = sheet.width(record);
    if (width >= this.leastWidth && cells.isEmpty(record, names.length)) return;
    const text = sheet.excerpt(record);
    const fault =
      width < names.length
        ? `so column ${quote(names[width])} is missing: ${quote(text)}. Check that the row is complete.`
        : `so it continues after column ${quote(names[names.length - 1])}: ${quote(text)}. A field that holds ${quote(dialect.sep)} needs quotes.`;
    const expected = `the ${header ? "header" : "first row"} has ${names.length}`;
    const escaped =
      (dialect.quote !== "" || dialect.escape === "") && (text.includes(`\\${dialect.sep}`) || text.endsWith("\\"));
    const hint = escaped
      ? ' If a backslash escapes the character after it, set the options escape to \\ and quote to "".'
      : "";
    sheet.reject(record, `the row has ${width} ${width === 1 ? "field" : "fields"} where ${expected}, ${fault}${hint}`);
  }

  private checkType(sheet: Sheet, cells: Cells, records: Int32Array, index: number, type: DataType): void {
    const judge = this.scalars.judgeAs(type);
    const text = cells.column(records, index, isTyped(type));
    const bytes = bufferOf(text.bytes);
    const fits = isScalar(type)
      ? (start: number, end: number) => !hasAll(judge.traits(bytes, start, end), TEXT)
      : (start: number, end: number) => fitsNested(type, bytes, start, end);
    for (let row = 0; row < text.length; row++) {
      const [start, end] = [text.starts[row], text.ends[row]];
      if (isNull(text, row) || fits(start, end)) continue;
      sheet.reject(
        records[row],
        `column ${quote(this.syntax.names[index])} must be ${typeName(type)}, but holds ` +
          `${quote(bytes.toString("utf8", start, end))}. Fix the value, or set the option types or nullValue.`,
      );
    }
  }
}
