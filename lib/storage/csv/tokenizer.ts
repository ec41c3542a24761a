/**
 * Finds the fields of CSV in bytes. The libraries make a string of every field, and even the fastest of them (uDSV) read
 * at under a third of the speed of pandas, where a table has to be gone over twice: once for its types, once for its values.
 */
import { MAX_COLUMNS } from "../text/limits.js";
import { CR, LF, LineError, Records } from "../text/records.js";
import type { Told } from "./options.js";

/** The separator that stands for runs of spaces and tabs. */
export const WHITESPACE = "whitespace";

/** How a file marks its fields and rows. An empty string stands for none. */
export interface Dialect {
  readonly sep: string;
  readonly quote: string;
  readonly escape: string;
  readonly comment: string;
  /** Empty for any. */
  readonly lineSep: string;
  readonly trimStart: boolean;
  readonly trimEnd: boolean;
}

/** The dialect that options describe, with defaults for the rest. */
export function dialectOf(told: Told, sep: string): Dialect {
  const { quote = '"', comment = "", lineSep = "" } = told;
  const { ignoreLeadingWhiteSpace: trimStart = true, ignoreTrailingWhiteSpace: trimEnd = true } = told;
  return { sep, quote, escape: told.escape ?? "", comment, lineSep, trimStart, trimEnd };
}

/** How a field is written. */
export const BARE = 0;
export const QUOTED = 1;
export const ESCAPED = 2;

/** Records and their fields. Field 0 is an empty one, for rows that stop short. */
export class Sheet extends Records {
  /** Each record's first field, and then the number of fields. */
  readonly firsts: number[] = [1];
  /** Three numbers a field: where it starts and ends, inside any quotes, and how it is written. */
  fields: Int32Array = new Int32Array(0);
  /** The records whose quotes are broken. */
  readonly misquoted: number[] = [];

  width(record: number): number {
    return this.firsts[record + 1] - this.firsts[record];
  }
}

/** Classes of bytes. One above BLANK ends a bare field. */
const [PLAIN, BLANK, SEPARATOR, LINE_END] = [0, 1, 2, 3];
const UNCLOSED = -1;

const QUOTE_REMEDY = `Inside quotes, a quote is written twice. If quotes mean nothing in this file, set the option quote to "".`;

/** Splits the blocks of one file. Each sheet is void once the next is made, since they share their index of fields. */
export class Tokenizer {
  private readonly classes = new Uint8Array(256).fill(PLAIN);
  private readonly separator: Uint8Array;
  private readonly runs: boolean;
  private readonly quote: number;
  private readonly escape: number;
  private fields = new Int32Array(3 * 1024);
  /** What the record at hand has so far: fields in the block, line breaks in quotes, and any fault. */
  private count = 1;
  private breaks = 0;
  private fault?: string;
  private escaped = false;

  constructor(private readonly dialect: Dialect) {
    const { classes } = this;
    this.runs = dialect.sep === WHITESPACE;
    this.separator = Buffer.from(this.runs ? " " : dialect.sep);
    this.quote = dialect.quote.codePointAt(0) ?? -1;
    this.escape = dialect.escape.codePointAt(0) ?? this.quote;
    classes[32] = classes[9] = this.runs ? SEPARATOR : BLANK;
    classes[this.separator[0]] = SEPARATOR;
    classes[LF] = dialect.lineSep === "\r" ? PLAIN : LINE_END;
    classes[CR] = dialect.lineSep.endsWith("\n") ? BLANK : LINE_END;
  }

  /** The whole records at the start of some bytes, up to `most` of them. Blank lines and comments are no records. */
  split(given: Uint8Array, last: boolean, most = Number.POSITIVE_INFINITY): Sheet {
    const { classes } = this;
    const open = last && given.length > 0 && classes[given[given.length - 1]] !== LINE_END;
    const sheet = new Sheet(open ? Buffer.concat([given, Buffer.of(classes[LF] === LINE_END ? LF : CR)]) : given);
    const { bytes } = sheet;
    // Scanning stops at the last line end, so that the inner loops need no other bound.
    let limit = bytes.length;
    while (limit > 0 && classes[bytes[limit - 1]] !== LINE_END) limit--;
    const comment = this.dialect.comment.codePointAt(0) ?? -1;
    let [start, line] = [0, 0];
    this.count = 1;
    while (start < limit && sheet.count < most) {
      const first = this.count;
      this.breaks = 0;
      this.fault = undefined;
      const end = bytes[start] === comment ? this.lineEnd(bytes, start) : this.scanRecord(bytes, start, limit, last);
      if (end === UNCLOSED) break;
      if (this.count - first > MAX_COLUMNS) {
        throw new LineError(
          line,
          `the row has more than ${MAX_COLUMNS} fields, which is the limit. Check the option sep.`,
        );
      }
      if (this.fault === undefined && this.isBlank(bytes, first)) this.count = first;
      else this.addRecord(sheet, start, end, line);
      line += this.breaks + 1;
      start = end + (bytes[end] === CR && end + 1 < limit && bytes[end + 1] === LF && classes[LF] === LINE_END ? 2 : 1);
    }
    sheet.used = Math.min(start, given.length);
    sheet.usedLines = line;
    sheet.fields = this.fields;
    return sheet;
  }

  private addRecord(sheet: Sheet, start: number, end: number, line: number): void {
    sheet.add(start, end, line);
    sheet.firsts.push(this.count);
    if (this.fault === undefined) return;
    sheet.misquoted.push(sheet.count - 1);
    sheet.reject(sheet.count - 1, `${this.fault} ${QUOTE_REMEDY}`);
  }

  private isBlank(bytes: Uint8Array, first: number): boolean {
    if (this.count !== first + 1) return this.count === first;
    const { fields } = this;
    return fields[3 * first + 2] === BARE && this.afterBlanks(bytes, fields[3 * first]) >= fields[3 * first + 1];
  }

  private lineEnd(bytes: Uint8Array, from: number): number {
    let at = from;
    while (this.classes[bytes[at]] !== LINE_END) at++;
    return at;
  }

  private afterBlanks(bytes: Uint8Array, from: number): number {
    let at = from;
    while (this.classes[bytes[at]] === BLANK) at++;
    return at;
  }

  private afterRun(bytes: Uint8Array, from: number): number {
    let at = from;
    while (this.classes[bytes[at]] === SEPARATOR) at++;
    return at;
  }

  private isSeparator(bytes: Uint8Array, at: number): boolean {
    const { separator } = this;
    if (this.classes[bytes[at]] !== SEPARATOR) return false;
    for (let k = 1; k < separator.length; k++) if (bytes[at + k] !== separator[k]) return false;
    return true;
  }

  /** Notes the fields of the record at `from`, and returns where its line end is. */
  private scanRecord(bytes: Uint8Array, from: number, limit: number, last: boolean): number {
    const { classes, quote, runs } = this;
    const { trimStart, trimEnd } = this.dialect;
    const step = this.separator.length;
    const most = this.count + MAX_COLUMNS;
    let at = runs ? this.afterRun(bytes, from) : from;
    for (;;) {
      let start = at;
      let how = BARE;
      let end: number;
      while (classes[bytes[at]] === BLANK) at++;
      if (bytes[at] === quote) {
        start = at + 1;
        const breaks = this.breaks;
        end = this.closingQuote(bytes, start, limit);
        if (end === UNCLOSED && !last) return UNCLOSED;
        at = end === UNCLOSED ? start : this.afterBlanks(bytes, end + 1);
        if (end === UNCLOSED || (classes[bytes[at]] !== LINE_END && !this.isSeparator(bytes, at))) {
          this.fault =
            end === UNCLOSED ? "a quote is never closed." : "a quoted field goes on after its closing quote.";
          // Only the line with the opening quote is lost: the lines that it swallowed may be good rows.
          this.breaks = breaks;
          return this.lineEnd(bytes, start);
        }
        how = this.escaped ? ESCAPED : QUOTED;
      } else {
        if (trimStart) start = at;
        while (classes[bytes[at]] <= BLANK) at++;
        if (step > 1) while (classes[bytes[at]] !== LINE_END && !this.isSeparator(bytes, at)) at++;
        end = at;
        if (trimEnd) while (end > start && classes[bytes[end - 1]] === BLANK) end--;
        else if (end > start && bytes[end - 1] === CR && bytes[end] === LF) end--;
      }
      this.addField(start, end, how);
      if (runs) at = this.afterRun(bytes, at);
      if (classes[bytes[at]] === LINE_END) return at;
      if (this.count > most) return this.lineEnd(bytes, at);
      if (!runs) at += step;
    }
  }

  private closingQuote(bytes: Uint8Array, from: number, limit: number): number {
    const { quote, escape: escapeByte } = this;
    this.escaped = false;
    for (let at = from; at < limit; at++) {
      const byte = bytes[at];
      if (byte === escapeByte && (bytes[at + 1] === quote || bytes[at + 1] === escapeByte)) {
        this.escaped = true;
        at++;
      } else if (byte === quote) {
        return at;
      } else if (byte === LF || (byte === CR && bytes[at + 1] !== LF)) {
        this.breaks++;
      }
    }
    return UNCLOSED;
  }

  private addField(start: number, end: number, how: number): void {
    const at = 3 * this.count++;
    if (at === this.fields.length) {
      const larger = new Int32Array(2 * at);
      larger.set(this.fields);
      this.fields = larger;
    }
    this.fields[at] = start;
    this.fields[at + 1] = end;
    this.fields[at + 2] = how;
  }
}

/** Copies a field to the same place of `target` without its escapes, and returns where it now ends. */
export function unescapeField(
  bytes: Uint8Array,
  start: number,
  end: number,
  dialect: Dialect,
  target: Uint8Array,
): number {
  const quote = dialect.quote.charCodeAt(0);
  const escapeByte = dialect.escape.codePointAt(0) ?? quote;
  let to = start;
  for (let at = start; at < end; at++) {
    if (bytes[at] === escapeByte && at + 1 < end && (bytes[at + 1] === quote || bytes[at + 1] === escapeByte)) at++;
    target[to++] = bytes[at];
  }
  return to;
}
