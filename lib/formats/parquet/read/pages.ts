/** The pages of a column chunk, one after another, with only a window of the chunk in memory. */

import { crc32 } from "node:zlib";
import { bytesToFill } from "../../../columns/memory/allocation.js";
import { Lifetime } from "../../../columns/memory/lifetime.js";
import { readRange, type StoredFile } from "../../../stores/store.js";
import { ByteReader, CutShort } from "../bytes.js";
import { check } from "../damage.js";
import { checkPageSize } from "../limits.js";
import { readStruct, type Struct } from "../thrift.js";
import type { Chunk } from "./footer.js";

/** Most headers take under 100 bytes, but one may hold a page's least and greatest string. */
const HEADER_BYTES = 2 ** 10;
const MAX_HEADER_BYTES = 64 * 2 ** 20;

/** After passing over a page of this size, a request for just the next header is cheaper than a whole window. */
const LARGE_PAGE_BYTES = 256 * 2 ** 10;

/** Reads a chunk's pages in order: `header`, then either `body` or `skip`. */
export class PageReader {
  private position: number;
  private reach: number;
  /** Owns every window but the first. */
  private readonly fetched = new Lifetime();

  /** `window` holds the chunk's first bytes, if they have been read. Each further request asks for `windowBytes`. */
  constructor(
    private readonly file: StoredFile,
    private readonly chunk: Chunk,
    private window: Uint8Array,
    private readonly windowBytes: number,
  ) {
    this.position = chunk.start;
    this.reach = windowBytes;
  }

  /** The next PageHeader. */
  async header(): Promise<Struct> {
    for (let wanted = 1; ; wanted = 2 * this.window.length + HEADER_BYTES) {
      if (this.window.length < wanted) await this.fetch(wanted);
      const input = new ByteReader(this.window);
      try {
        const header = readStruct(input);
        this.advance(input.at);
        return header;
      } catch (error) {
        const more = this.position + this.window.length < this.file.size && this.window.length < MAX_HEADER_BYTES;
        if (!(error instanceof CutShort && more)) throw error;
      }
    }
  }

  /** The page's bytes as they are stored. They are valid until the next call. */
  async body(header: Struct): Promise<Uint8Array> {
    const size = header.count(3, "a page's size");
    checkPageSize(Math.max(size, header.count(2, "a page's size")));
    this.reach = this.windowBytes;
    if (this.window.length < size) await this.fetch(size);
    const body = new ByteReader(this.window).take(size);
    const checksum = header.number(4);
    check(checksum === undefined || size === 0 || checksum >>> 0 === crc32(body), "a page fails its checksum");
    this.advance(size);
    return body;
  }

  skip(header: Struct): void {
    const size = header.count(3, "a page's size");
    this.reach = size >= LARGE_PAGE_BYTES ? HEADER_BYTES : this.windowBytes;
    this.advance(size);
  }

  close(): void {
    this.fetched.end();
  }

  private advance(size: number): void {
    this.position += size;
    this.window = size < this.window.length ? this.window.subarray(size) : new Uint8Array(0);
  }

  /** The chunk's end is only a hint of how far to read, since old writers left the dictionary's header out of it. */
  private async fetch(size: number): Promise<void> {
    const { position, file } = this;
    if (position >= file.size) throw new CutShort();
    const end = Math.max(position + size + HEADER_BYTES, Math.min(position + this.reach, this.chunk.end));
    this.fetched.end();
    const into = (size: number): Uint8Array => this.fetched.run(() => bytesToFill(size));
    this.window = await readRange(file, position, Math.min(end, file.size), into);
  }
}
