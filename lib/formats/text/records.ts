/** Splits a stream of text into blocks of complete records. A record is the text of one row, whether valid or not. */

import { isUtf8 } from "node:buffer";
import { areAdjacent, bufferOf } from "../../columns/bytes.js";
import { PipefitError } from "../../columns/errors.js";
import { bytesToFill, stableCopy } from "../../columns/memory/allocation.js";
import { Lifetime } from "../../columns/memory/lifetime.js";
import { alignedLike } from "../../kernels/operands.js";
import { MAX_ROW_BYTES, mebibytes } from "./limits.js";

export const LF = 10;
export const CR = 13;

/** An error that no mode can skip. `line` is its offset in lines from the start of the block. */
export class LineError extends PipefitError {
  constructor(
    readonly line: number,
    message: string,
  ) {
    super(message);
  }
}

/** The error for a record that exceeds the size limit. */
export function tooLong(line: number): LineError {
  return new LineError(
    line,
    `the row or one of its fields is longer than ${mebibytes(MAX_ROW_BYTES)}, which is the limit. ` +
      "Look there for a quote or bracket that is never closed, and check the file's format and line ends.",
  );
}

/** The complete records at the start of some bytes. */
export class Records {
  /** The reason for each rejected record. */
  readonly errors = new Map<number, string>();
  /** The extent of the records and of any blank lines among them, in bytes and in lines. */
  used = 0;
  usedLines = 0;
  readonly bytes: Buffer;

  /** A record ends before its line end. `lines` says how many lines of the block come before each. */
  constructor(
    bytes: Uint8Array,
    readonly starts: ArrayLike<number>,
    readonly ends: ArrayLike<number>,
    readonly lines: ArrayLike<number>,
  ) {
    this.bytes = bufferOf(bytes);
  }

  get count(): number {
    return this.starts.length;
  }

  /** A record's first characters, for a message. */
  excerpt(record: number): string {
    return this.bytes.toString("utf8", this.starts[record], Math.min(this.ends[record], this.starts[record] + 400));
  }

  /** Marks a record as bad. Only the first reason is kept. */
  reject(record: number, reason: string): void {
    if (!this.errors.has(record)) this.errors.set(record, reason);
  }

  /** Rejects the records that are not UTF-8. */
  rejectStrayBytes(): void {
    for (let record = 0; record < this.count; record++) {
      if (isUtf8(this.bytes.subarray(this.starts[record], this.ends[record]))) continue;
      this.reject(record, "the row has bytes that are not UTF-8. Fix them, or set the option encoding.");
    }
  }

  /** The records that are not rejected. */
  good(): Int32Array {
    const records = new Int32Array(this.count);
    for (let record = 0; record < records.length; record++) records[record] = record;
    return this.errors.size === 0 ? records : records.filter((record) => !this.errors.has(record));
  }
}

/** Records that are found one by one. */
export class RecordList extends Records {
  declare readonly starts: number[];
  declare readonly ends: number[];
  declare readonly lines: number[];

  constructor(bytes: Uint8Array) {
    super(bytes, [], [], []);
  }

  add(start: number, end: number, line: number): void {
    if (end - start > MAX_ROW_BYTES) throw tooLong(line);
    this.starts.push(start);
    this.ends.push(end);
    this.lines.push(line);
  }
}

/** Copies the parts of a text into one array of the active lifetime, where kernels and columns use it in place. */
export function joinText(parts: readonly Uint8Array[]): Uint8Array {
  const size = parts.reduce((total, { length }) => total + length, 0);
  const text =
    areAdjacent(parts) && size > 0 ? new Uint8Array(parts[0].buffer, parts[0].byteOffset, size) : Buffer.concat(parts);
  const start = alignedLike(text, 0);
  const copy = bytesToFill(start + size).subarray(start);
  copy.set(text);
  return copy;
}

/** Finds the complete records at the start of `bytes`. With `last`, the file ends there, and all must be used. */
export type Split<Block extends Records> = (bytes: Uint8Array, last: boolean) => Block;

/** Each column of a batch has a fixed cost, so a block of long records grows to this many records or bytes. */
const TARGET_BLOCK_RECORDS = 1024;
export const TARGET_BLOCK_BYTES = 2 ** 20;

/** The records of a range of text, block by block. */
export class Blocks<Block extends Records> {
  /** How many lines come before the current block; in the end, how many there are. */
  line = 0;
  /** In the end, whether the text stopped in the middle of a record. */
  unfinished = false;

  constructor(
    private readonly chunks: AsyncIterable<Uint8Array>,
    private readonly split: Split<Block>,
    private readonly endsFile: boolean,
    /** Every block but the last is split from at least this many bytes. */
    private readonly minBytes = 0,
  ) {}

  /**
   * Applies `use` to each block as soon as it is split, before another task can invalidate it. The block, and the columns
   * that `use` allocates, are valid until the next result is requested.
   */
  async *map<T>(use: (block: Block) => T): AsyncIterable<T> {
    const lifetime = new Lifetime();
    let parts: Uint8Array[] = [];
    let size = 0;
    let wanted = this.minBytes;
    try {
      for await (const chunk of this.chunks) {
        parts.push(chunk);
        size += chunk.length;
        if (size < wanted) continue;
        const bytes = lifetime.run(() => joinText(parts));
        // A line feed may follow in the next chunk.
        const block = lifetime.run(() => this.split(bytes.at(-1) === CR ? bytes.subarray(0, -1) : bytes, false));
        yield lifetime.run(() => use(block));
        this.line += block.usedLines;
        size = bytes.length - block.used;
        // Where possible, the remainder is a view of its chunk, so that the next chunk can follow it without a copy.
        parts = [size <= chunk.length ? chunk.subarray(chunk.length - size) : stableCopy(bytes.subarray(block.used))];
        lifetime.end();
        if (size > MAX_ROW_BYTES + 1) throw tooLong(0);
        const target = Math.min(TARGET_BLOCK_BYTES, (TARGET_BLOCK_RECORDS * bytes.length) / Math.max(1, block.count));
        // An incomplete record is scanned again on each attempt, so wait until twice as much of it has arrived.
        wanted = Math.max(this.minBytes, target, Math.min(2 * size, MAX_ROW_BYTES + 2));
      }
      const block = lifetime.run(() => this.split(joinText(parts), this.endsFile));
      yield lifetime.run(() => use(block));
      this.line += block.usedLines;
      this.unfinished = block.used < size;
    } finally {
      lifetime.end();
    }
  }
}

/** Treats each line as a record. A line ends at LF, CRLF or CR. */
export function splitLines(bytes: Uint8Array, last: boolean, keepBlank = false): Records {
  const block = new RecordList(bytes);
  const next = (byte: number, from: number): number => {
    const at = block.bytes.indexOf(byte, from);
    return at < 0 ? bytes.length : at;
  };
  let [lf, cr] = [-1, -1];
  for (let start = 0; start < bytes.length; start = block.used) {
    if (lf < start) lf = next(LF, start);
    if (cr < start) cr = next(CR, start);
    const end = Math.min(lf, cr);
    if (end === bytes.length && !last) break;
    let first = start;
    while (first < end && (bytes[first] === 32 || bytes[first] === 9)) first++;
    if (keepBlank || first < end) block.add(start, end, block.usedLines);
    block.used = Math.min(bytes.length, end + (lf === cr + 1 && end === cr ? 2 : 1));
    block.usedLines++;
  }
  return block;
}
