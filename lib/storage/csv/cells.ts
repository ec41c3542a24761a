/** The fields of a sheet, column by column. */
import type { TextColumn } from "../../table/column.js";
import { plainView } from "../text/encoding.js";
import { isEscapedFormula } from "./formulas.js";
import type { Syntax } from "./syntax.js";
import { BARE, ESCAPED, type Sheet, unescapeField } from "./tokenizer.js";

const APOSTROPHE = 39;

/** Gathers the columns of one sheet. */
export class Cells {
  private readonly nulls: readonly Buffer[];
  /** A copy of the sheet's bytes without escapes, made for the first field that has one. */
  private plain?: Buffer;

  constructor(
    private readonly sheet: Sheet,
    private readonly syntax: Syntax,
  ) {
    const { nullValue, nullValues = [] } = syntax.told;
    this.nulls = [nullValue ?? [], nullValues].flat().map((spelling) => Buffer.from(spelling));
  }

  /** Whether a record's fields are all empty from `column` on. With `bare`, a pair of quotes is not empty. */
  isEmpty(record: number, column: number, bare = false): boolean {
    const { fields, firsts } = this.sheet;
    for (let at = 3 * (firsts[record] + column); at < 3 * firsts[record + 1]; at += 3) {
      if (fields[at] < fields[at + 1] || (bare && fields[at + 2] !== BARE)) return false;
    }
    return true;
  }

  /** A column of some records as text. If it is to be `typed`, spaces and quotes around a value mean nothing. */
  column(records: Int32Array, column: number, typed: boolean): TextColumn {
    const { bytes, fields, firsts } = this.sheet;
    const { length } = records;
    const starts = new Int32Array(length);
    const ends = new Int32Array(length);
    const hasNulls = this.nulls.length > 0;
    let valid: Uint8Array | null = null;
    let escaped = false;
    for (let row = 0; row < length; row++) {
      const record = records[row];
      const field = firsts[record] + column;
      const at = field < firsts[record + 1] ? 3 * field : 0;
      let start = fields[at];
      let end = fields[at + 1];
      const how = fields[at + 2];
      if (typed) {
        while (start < end && bytes[start] === 32) start++;
        while (start < end && bytes[end - 1] === 32) end--;
      }
      if (
        (start === end || (hasNulls && this.spellsNull(start, end))) &&
        (typed || this.meansNull(record, column, how))
      ) {
        valid ??= new Uint8Array(length).fill(1);
        valid[row] = 0;
        continue;
      }
      if (how === ESCAPED) {
        this.plain ??= Buffer.from(bytes);
        end = unescapeField(bytes, start, end, this.syntax.dialect, this.plain);
        escaped = true;
      }
      starts[row] = !typed && bytes[start] === APOSTROPHE && this.escapesFormula(start, end) ? start + 1 : start;
      ends[row] = end;
    }
    const view = plainView(escaped && this.plain ? this.plain : bytes);
    return { layout: "text", length, valid, bytes: view, starts, ends, codes: null };
  }

  private spellsNull(start: number, end: number): boolean {
    const { bytes } = this.sheet;
    return this.nulls.some((word) => word.length === end - start && word.every((byte, k) => bytes[start + k] === byte));
  }

  /** Quotes make an empty string of a null, unless all text has them, or they are all that a row of nulls consists of. */
  private meansNull(record: number, column: number, how: number): boolean {
    if (how === BARE || this.syntax.quotesAll) return true;
    return column === 0 && this.nulls.length === 0 && this.isEmpty(record, 0) && this.isEmpty(record, 1, true);
  }

  private escapesFormula(start: number, end: number): boolean {
    return this.syntax.told.escapeFormulas !== false && isEscapedFormula(this.sheet.bytes.toString("utf8", start, end));
  }
}
