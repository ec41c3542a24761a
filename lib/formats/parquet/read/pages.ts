/** The pages of a column chunk, one after another, with only a window of the chunk in memory. */

import { arena } from "../../../columns/memory/arena.js";
import { Lifetime } from "../../../columns/memory/lifetime.js";
import { bytesAt } from "../../../kernels/kernel.js";
import { alignedLike, copyBytes } from "../../../kernels/operands.js";
import { isS3, readRange, type StoredFile } from "../../../stores/store.js";
import { CutShort } from "../bytes.js";
import { checksumOf } from "../checksum.js";
import { check } from "../damage.js";
import type { Chunk } from "./footer.js";
import { type PageHeader, readPageHeader } from "./page-header.js";

/** Most headers take under 100 bytes, but one may hold a page's least and greatest string. */
const HEADER_BYTES = 2 ** 10;
const MAX_HEADER_BYTES = 64 * 2 ** 20;

/** From this size on, a page is worth a request of its own. */
const LARGE_PAGE_BYTES = 256 * 2 ** 10;

/** A page as it is stored. Its body lies at `address` until the reader's next `release`. */
export interface StoredPage {
  readonly header: PageHeader;
  readonly address: number;
}

const NO_BYTES = new Uint8Array(0);

/**
 * Reads a chunk's pages in order: `peek`, then `take` or `skip`. None of those waits, so the caller must `fetch` what
 * the window lacks.
 *
 * From S3, each request fills a whole window. From a disk, it asks only for what is about to be decoded, so that one
 * piece of memory, which stays in the processor's cache, serves every column in turn.
 */
export class PageReader {
  /** A request that it shares with other readers, and which will give it its first window. */
  firstRequest?: { send(): Promise<void> };
  /** The position in the file of the next page, and the index in the window. */
  private position: number;
  private at = 0;
  private window: Uint8Array = NO_BYTES;
  /** The window's address, or 0 while it is not in the arena. */
  private address = 0;
  private header?: PageHeader;
  private skippedLargePage = false;
  private readonly windows = new Lifetime();

  /** A request asks for at most `windowBytes`, unless one page is larger. */
  constructor(
    private readonly file: StoredFile,
    readonly chunk: Chunk,
    private readonly windowBytes: number,
  ) {
    this.position = chunk.start;
  }

  /** Takes the bytes of its first request. */
  adopt(window: Uint8Array): void {
    this.firstRequest = undefined;
    this.windows.keep(window);
    this.window = window;
    this.at = 0;
    this.address = arena().contains(window) ? window.byteOffset : 0;
  }

  /** The next page's header, if it is in the window. */
  peek(): PageHeader | undefined {
    if (this.header || this.at >= this.window.length) return this.header;
    if (this.address === 0) this.moveToArena();
    this.header = readPageHeader(this.address + this.at, this.window.length - this.at);
    return this.header;
  }

  /** Whether all of the next page is in the window. */
  holds({ headerSize, storedSize }: PageHeader): boolean {
    return this.at + headerSize + storedSize <= this.window.length;
  }

  /** Reads at least the next header. `share` is the fraction of the chunk's remaining bytes that will soon be wanted. */
  async fetchHeader(share: number): Promise<PageHeader> {
    for (;;) {
      const held = Math.max(0, this.window.length - this.at);
      if (held >= MAX_HEADER_BYTES) throw new CutShort();
      if (this.firstRequest) await this.firstRequest.send();
      else await this.fetch(2 * held + HEADER_BYTES, this.skippedLargePage ? 0 : this.reach(share));
      const header = this.peek();
      if (header) return header;
    }
  }

  /** Reads at least the rest of the next page. */
  async fetchBody(header: PageHeader, share: number): Promise<void> {
    const size = header.headerSize + header.storedSize;
    if (this.position + size > this.file.size) throw new CutShort();
    const isAlone = size >= LARGE_PAGE_BYTES && !isS3(this.file.uri);
    await this.fetch(size + HEADER_BYTES, isAlone ? 0 : this.reach(share) + size);
    if (this.address === 0) this.moveToArena();
  }

  /** Takes the next page, which the window must hold. */
  take(header: PageHeader): StoredPage {
    const { checksum, storedSize } = header;
    const address = this.address + this.at + header.headerSize;
    if (!Number.isNaN(checksum) && storedSize > 0) {
      check((checksum | 0) === checksumOf(bytesAt(address, storedSize)), "a page fails its checksum");
    }
    this.advance(header);
    this.skippedLargePage = false;
    return { header, address };
  }

  skip(header: PageHeader): void {
    this.advance(header);
    this.skippedLargePage = header.storedSize >= LARGE_PAGE_BYTES;
    if (this.at >= this.window.length) this.release();
  }

  /** Frees the pages that have been taken. What is left of the window goes too, if it is cheap to read again. */
  release(): void {
    const left = this.window.length - this.at;
    if (left <= (isS3(this.file.uri) ? 0 : this.window.length / 4)) this.close();
    else if (this.windows.regionCount > 1) this.windows.end(this.window);
  }

  /** Frees its memory. */
  close(): void {
    this.windows.end();
    this.window = NO_BYTES;
    this.header = undefined;
    this.at = this.address = 0;
  }

  private advance({ headerSize, storedSize }: PageHeader): void {
    this.position += headerSize + storedSize;
    this.at += headerSize + storedSize;
    this.header = undefined;
  }

  private reach(share: number): number {
    return isS3(this.file.uri) ? this.windowBytes : Math.ceil(share * (this.chunk.end - this.position));
  }

  /** The chunk's end is only a hint of how far to read, since old writers left the dictionary's header out of it. */
  private async fetch(needed: number, wanted: number): Promise<void> {
    const { position, file, chunk } = this;
    const held = this.window.subarray(this.at);
    const size = Math.max(needed, Math.min(wanted, this.windowBytes, chunk.end - position));
    const [start, end] = [position + held.length, Math.min(position + size, file.size)];
    if (start >= end) throw new CutShort();
    // V8 copies into the arena by the word only if the target is aligned.
    const window = bytesAt(this.windows.allocate(end - position + 8) + (-held.length & 7), end - position);
    copyBytes(window, held);
    const rest = window.subarray(held.length);
    const bytes = await readRange(file, start, end, () => rest);
    if (bytes !== rest) rest.set(bytes);
    [this.window, this.at, this.address] = [window, 0, window.byteOffset];
  }

  private moveToArena(): void {
    const { window } = this;
    this.address = alignedLike(window, this.windows.allocate(window.length + 8));
    this.window = bytesAt(this.address, window.length);
    this.window.set(window);
  }
}
