/**
 * Finds the fields of CSV in bytes. Existing libraries create a string for every field. Even the fastest of them (uDSV)
 * read at under a third of the speed of pandas, because a table is scanned twice: once for its types and once for its
 * values.
 */
import { arena } from "../../columns/memory/arena.js";
import { bytesAt, intsAt, Kernel } from "../../kernels/kernel.js";
import { alignedLike } from "../../kernels/operands.js";
import { Scratch } from "../../kernels/scratch.js";
import { MAX_COLUMNS, MAX_ROW_BYTES } from "../text/limits.js";
import { CR, joinText, LF, LineError, Records, tooLong } from "../text/records.js";
import type { ParsedCsvOptions } from "./options.js";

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
  /** Whether a value with a space inside it is exempt from trimming. */
  readonly keepsPhrases: boolean;
}

/** The dialect that options describe, with defaults for the rest. */
export function createDialect(options: ParsedCsvOptions, sep: string): Dialect {
  const { quote = '"', comment = "", lineSep = "" } = options;
  const { ignoreLeadingWhiteSpace: trimStart = true, ignoreTrailingWhiteSpace: trimEnd = true } = options;
  return { sep, quote, escape: options.escape ?? "", comment, lineSep, trimStart, trimEnd, keepsPhrases: false };
}

/** How a field is written. */
export const BARE = 0;
export const QUOTED = 1;
export const ESCAPED = 2;

interface FieldsExports {
  configure(...settings: number[]): void;
  split(text: number, limit: number, last: boolean, maxRecords: number, ...into: number[]): number;
  gather(
    firsts: number,
    rows: number,
    length: number,
    column: number,
    trim: boolean,
    lengths: number,
    ...into: number[]
  ): number;
}

/** The offsets of one column's fields, and the rows that need special handling. Valid only until the next `gather`. */
export interface GatheredColumn {
  readonly starts: Int32Array;
  readonly ends: Int32Array;
  /** 0 for an empty field. */
  readonly valid: Uint8Array;
  readonly special: Int32Array;
}

const kernel = new Kernel<FieldsExports>("fields");
const scratch = new Scratch();

/** Byte classes and record errors, as the kernel numbers them. */
const [BLANK, SEPARATOR, LINE_END] = [1, 2, 3];
const [NEVER_CLOSED, TOO_WIDE] = [1, 3];
const QUOTE_REMEDY = `Inside quotes, a quote is written twice. If quotes are ordinary text in this file, set the option quote to "".`;

/** The addresses of a block's parts in the kernel's memory. The five lists of `records` are `room` bytes apart. */
interface Addresses {
  readonly fields: number;
  readonly records: number;
  readonly room: number;
  readonly report: number;
  readonly gathered: number;
}

/**
 * Records and their fields. The fields stay in the kernel's memory, so a block is valid only until the thread tokenizes
 * another.
 */
export class CsvBlock extends Records {
  /** The records whose quotes are broken. */
  readonly misquoted: number[] = [];
  /** Each record's first field, and then the number of fields. */
  readonly firsts: Int32Array;
  /** Three numbers a field: where it starts and ends, inside any quotes, and how it is written. */
  readonly fields: Int32Array;
  /** How many fields every record has, or -1 if they differ. */
  readonly commonWidth: number;
  /** Whether any record's first field is empty. */
  readonly hasEmptyStart: boolean;

  constructor(
    bytes: Uint8Array,
    count: number,
    private readonly addresses: Addresses,
  ) {
    const [starts, ends, lines, firsts, errorCodes] = [0, 1, 2, 3, 4].map((list) =>
      intsAt(addresses.records + list * addresses.room, count + 1),
    );
    super(bytes, starts.slice(0, count), ends.slice(0, count), lines.slice(0, count));
    const [commonWidth, malformed, emptyStarts] = intsAt(addresses.report, 3);
    [this.used, this.usedLines] = [starts[count], lines[count]];
    this.firsts = firsts;
    this.fields = intsAt(addresses.fields, 3 * firsts[count]);
    this.commonWidth = commonWidth;
    this.hasEmptyStart = emptyStarts > 0;
    if (malformed === 0 && this.used <= MAX_ROW_BYTES) return;
    for (let record = 0; record < count; record++) {
      if (ends[record] - starts[record] > MAX_ROW_BYTES) throw tooLong(lines[record]);
      if (errorCodes[record] !== 0) this.recordError(record, errorCodes[record]);
    }
  }

  width(record: number): number {
    return this.firsts[record + 1] - this.firsts[record];
  }

  /**
   * Gathers one column of some records. A short row gets an empty field. `lengths` has a bit set for each field length
   * that needs special handling.
   */
  gather(records: Int32Array, column: number, trim: boolean, lengths: number): GatheredColumn {
    const { length } = records;
    const { gathered } = this.addresses;
    const [rows, starts, ends, special, valid] = [0, 1, 2, 3, 4].map(
      (list) => gathered + 8 * Math.ceil(length / 2) * list,
    );
    const listed = length < this.count ? rows : 0;
    if (listed) intsAt(rows, length).set(records);
    const firsts = this.firsts.byteOffset;
    const count = kernel.exports.gather(firsts, listed, length, column, trim, lengths, starts, ends, valid, special);
    return {
      starts: intsAt(starts, length),
      ends: intsAt(ends, length),
      valid: bytesAt(valid, length),
      special: intsAt(special, count),
    };
  }

  private recordError(record: number, code: number): void {
    if (code === TOO_WIDE) {
      throw new LineError(
        this.lines[record],
        `the row has more than ${MAX_COLUMNS} fields, which is the limit. Check the option sep.`,
      );
    }
    const reason =
      code === NEVER_CLOSED ? "a quote is never closed." : "a quoted field continues after its closing quote.";
    this.misquoted.push(record);
    this.reject(record, `${reason} ${QUOTE_REMEDY}`);
  }
}

function classifyBytes({ sep, lineSep }: Dialect): Uint8Array {
  const classes = new Uint8Array(256);
  classes[32] = classes[9] = sep === WHITESPACE ? SEPARATOR : BLANK;
  if (sep !== WHITESPACE) classes[Buffer.from(sep)[0]] = SEPARATOR;
  if (lineSep !== "\r") classes[LF] = LINE_END;
  classes[CR] = lineSep.endsWith("\n") ? BLANK : LINE_END;
  return classes;
}

/**
 * Tokenizes the complete records at the start of some bytes, up to `maxRecords`. Blank lines and comments are skipped.
 */
export function tokenize(given: Uint8Array, dialect: Dialect, last: boolean, maxRecords = 2 ** 30): CsvBlock {
  const classes = classifyBytes(dialect);
  const open = last && given.length > 0 && classes[given[given.length - 1]] !== LINE_END;
  const bytes = open ? joinText([given, Uint8Array.of(classes[LF] === LINE_END ? LF : CR)]) : given;
  const limit = bytes.findLastIndex((byte) => classes[byte] === LINE_END) + 1;
  const runs = dialect.sep === WHITESPACE;
  const separator = Buffer.from(runs ? " " : dialect.sep);
  // Room for a field in every byte, and a record in every two. Pages that are never written cost nothing.
  const room = 4 * (Math.ceil(limit / 2) + 2);
  const inArena = arena().contains(bytes);
  const [classesAt, separatorAt, report, textSpace, fields, records, gathered] = scratch.reserve(
    ...[256, separator.length, 12, inArena ? 0 : limit + 24, 12 * (limit + 2), 5 * room, 5 * room],
  );
  const text = inArena ? bytes.byteOffset : alignedLike(bytes, textSpace);
  if (!inArena) bytesAt(text, limit).set(bytes.subarray(0, limit));
  bytesAt(classesAt, 256).set(classes);
  bytesAt(separatorAt, separator.length).set(separator);
  const marks = [dialect.quote, dialect.escape || dialect.quote, dialect.comment].map(
    (mark) => mark.codePointAt(0) ?? -1,
  );
  const flags = [runs, dialect.trimStart, dialect.trimEnd, dialect.keepsPhrases].reduce(
    (bits, flag, at) => bits | (Number(flag) << at),
    0,
  );
  kernel.exports.configure(classesAt, separatorAt, separator.length, ...marks, flags, MAX_COLUMNS);
  const count = kernel.exports.split(text, limit, last, maxRecords, fields, records, room, report);
  const block = new CsvBlock(bytes, count, { fields, records, room, report, gathered });
  block.used = Math.min(block.used, given.length);
  return block;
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
  // Without quotes, the escape is dropped before anything but a letter or digit, so that `\N` can still be a null.
  const isEscapable = (byte: number): boolean =>
    dialect.quote === "" ? !/[a-z\d]/i.test(String.fromCharCode(byte)) : byte === quote || byte === escapeByte;
  let to = start;
  for (let at = start; at < end; at++) {
    if (bytes[at] === escapeByte && at + 1 < end && isEscapable(bytes[at + 1])) at++;
    target[to++] = bytes[at];
  }
  return to;
}
