/** Extracts the fields of a tokenized block as text columns. */
import { bufferOf, bytesOf } from "../../columns/bytes.js";
import type { TextColumn } from "../../columns/column.js";
import { lifetimeCopy } from "../../columns/memory/allocation.js";
import { joinText } from "../text/records.js";
import { isEscapedFormula } from "./formulas.js";
import type { Syntax } from "./syntax.js";
import { BARE, type CsvBlock, ESCAPED, QUOTED, unescapeField } from "./tokenizer.js";

const APOSTROPHE = 39;

/** Gathers the columns of one block. */
export class Cells {
  private readonly nulls: readonly Buffer[];
  private readonly nullLengths: number;
  private readonly bytes: Uint8Array;
  /** A copy of the block's bytes with escapes removed. It is created for the first field that has an escape. */
  private plain?: Uint8Array;

  constructor(
    private readonly block: CsvBlock,
    private readonly syntax: Syntax,
  ) {
    this.bytes = bytesOf(block.bytes);
    const { nullValue, nullValues = [] } = syntax.told;
    this.nulls = [nullValue ?? [], nullValues].flat().map((marker) => Buffer.from(marker));
    this.nullLengths = this.nulls.reduce((bits, { length }) => bits | (1 << length), 0);
  }

  /** Whether a record's fields are all empty from `column` on. With `bare`, a pair of quotes is not empty. */
  isEmpty(record: number, column: number, bare = false): boolean {
    const { fields, firsts } = this.block;
    for (let at = 3 * (firsts[record] + column); at < 3 * firsts[record + 1]; at += 3) {
      if (fields[at] < fields[at + 1] || (bare && fields[at + 2] !== BARE)) return false;
    }
    return true;
  }

  /**
   * Returns one column of the given records as text. If it will be parsed (`typed`), spaces and quotes around a value
   * are ignored, and the column is valid only until the next call.
   */
  column(records: Int32Array, column: number, typed: boolean): TextColumn {
    const { bytes, fields, firsts } = this.block;
    const { starts, ends, valid, special } = this.block.gather(records, column, typed, this.nullLengths);
    let escaped = false;
    for (const row of special) {
      const [start, end] = [starts[row], ends[row]];
      const quoting = fields[3 * (firsts[records[row]] + column) + 2];
      const absent = start === end || this.isNullMarker(start, end);
      valid[row] = absent && (typed || this.meansNull(records[row], column, quoting)) ? 0 : 1;
      if (!typed && start < end && bytes[start] === APOSTROPHE && this.escapesFormula(start, end, quoting))
        starts[row]++;
      if (quoting !== ESCAPED) continue;
      this.plain ??= joinText([bytes]);
      ends[row] = unescapeField(bytes, start, end, this.syntax.dialect, this.plain);
      escaped = true;
    }
    // Parsing may remember a copy of the bytes by their identity, so it gets a new view of those that still change.
    const plain = escaped && this.plain && (typed ? bytesOf(this.plain) : this.plain);
    return {
      layout: "text",
      length: records.length,
      valid: bufferOf(valid).includes(0) ? lifetimeCopy(valid) : null,
      bytes: plain || this.bytes,
      starts: typed ? starts : lifetimeCopy(starts),
      ends: typed ? ends : lifetimeCopy(ends),
      codes: null,
    };
  }

  private isNullMarker(start: number, end: number): boolean {
    const { bytes } = this.block;
    return this.nulls.some((word) => word.length === end - start && word.every((byte, k) => bytes[start + k] === byte));
  }

  /**
   * A quoted field is a string rather than a null, unless the file quotes all text or the quotes mark a row of nulls.
   */
  private meansNull(record: number, column: number, quoting: number): boolean {
    if (quoting === BARE || this.syntax.quotesAll || this.syntax.dialect.quote === "") return true;
    return column === 0 && this.nulls.length === 0 && this.isEmpty(record, 0) && this.isEmpty(record, 1, true);
  }

  private escapesFormula(start: number, end: number, quoting: number): boolean {
    const { told: options, ownFile, quotesAll } = this.syntax;
    const origin = { ownFile, quoted: (quoting === QUOTED || quoting === ESCAPED) && !quotesAll };
    return options.escapeFormulas !== false && isEscapedFormula(this.block.bytes.toString("utf8", start, end), origin);
  }
}
