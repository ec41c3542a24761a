/** A file of named parts that are read one at a time. Its first line is their index, as a JavaScript comment. */
import { closeSync, openSync, readSync } from "node:fs";

/** Where a part starts after the index, its length, and the number of lines before it. */
type Entry = readonly [offset: number, length: number, line: number];

const MAX_INDEX_BYTES = 2 ** 15;
const NEWLINE = 10;

/** The content of a file of these parts. */
export function joinPack(parts: readonly (readonly [name: string, bytes: Buffer])[]): Buffer {
  const index: Record<string, Entry> = {};
  let [offset, line] = [0, 1];
  for (const [name, bytes] of parts) {
    index[name] = [offset, bytes.length, line];
    offset += bytes.length;
    for (let at = bytes.indexOf(NEWLINE); at >= 0; at = bytes.indexOf(NEWLINE, at + 1)) line++;
  }
  const head = Buffer.from(`//${JSON.stringify(index)}\n`);
  if (head.length > MAX_INDEX_BYTES)
    throw new Error(`the index of ${parts.length} parts is over ${MAX_INDEX_BYTES} bytes`);
  return Buffer.concat([head, ...parts.map(([, bytes]) => bytes)]);
}

/** Reads a file that `joinPack` made. The file stays open, so its parts match even if a new version replaces it meanwhile. */
export class Pack {
  private readonly descriptor: number;
  private readonly index: Readonly<Partial<Record<string, Entry>>>;
  private readonly start: number;
  private buffer = Buffer.allocUnsafeSlow(2 ** 20);

  constructor(path: string) {
    this.descriptor = openSync(path, "r");
    try {
      const head = this.readRange(0, MAX_INDEX_BYTES);
      this.start = head.indexOf(NEWLINE) + 1;
      this.index = JSON.parse(head.toString("latin1", 2, this.start));
    } catch (error) {
      closeSync(this.descriptor);
      throw error;
    }
  }

  /** A part's bytes, which the next call overwrites, unless the file lacks it. */
  read(name: string): Buffer | undefined {
    const entry = this.index[name];
    if (!entry) return undefined;
    const bytes = this.readRange(this.start + entry[0], entry[1]);
    return bytes.length === entry[1] ? bytes : undefined;
  }

  /** The number of lines before a part. */
  lineOf(name: string): number | undefined {
    return this.index[name]?.[2];
  }

  private readRange(position: number, length: number): Buffer {
    if (length > this.buffer.length) this.buffer = Buffer.allocUnsafeSlow(length);
    let filled = 0;
    for (let count = 1; count > 0 && filled < length; filled += count)
      count = readSync(this.descriptor, this.buffer, filled, length - filled, position + filled);
    return this.buffer.subarray(0, filled);
  }
}
