/** Reading a column chunk some rows at a time, wherever its pages happen to end. */

import { bytesToFill } from "../../../columns/memory/allocation.js";
import { Lifetime } from "../../../columns/memory/lifetime.js";
import { sliceColumn } from "../../../columns/rows.js";
import { copyBytes } from "../../../kernels/operands.js";
import { repeatFirst } from "../bytes.js";
import { check } from "../damage.js";
import { countLevels, findRowEnd } from "../hybrid.js";
import type { LeafColumn } from "../leaf-column.js";
import { checkEntries } from "../limits.js";
import { PageType } from "../spec.js";
import { type DataPage, decodeDataPages, decodeDictionary, type Levels, type PageContext } from "./data-page.js";
import type { PageHeader } from "./page-header.js";
import type { PageReader, StoredPage } from "./pages.js";
import { isJoinable } from "./value-decoders.js";

/** Pages are decoded as one only up to these sizes. */
const MAX_JOINED_BYTES = 16 * 2 ** 20;
const MAX_JOINED_ENTRIES = 2 ** 21;

/** Whole rows of a leaf. The values, without the nulls, are in one run for each DataPage that has any. */
export interface Entries extends Levels {
  readonly runs: readonly LeafColumn[];
}

/** A position in a column chunk. */
export class ChunkReader {
  private page?: DataPage;
  /** Owns the dictionary, and the pages that the last `read` returned values of. */
  private readonly decoded = new Lifetime();
  private hasSpentPages = false;
  /** How many of the page's entries, and of its values, have been taken. */
  private entry = 0;
  private value = 0;

  /** `unopened` counts the chunk's entries in pages that are still to come. */
  constructor(
    private readonly pages: PageReader,
    private context: PageContext,
    private unopened: number,
  ) {}

  /** Whether every entry has been taken. */
  get exhausted(): boolean {
    return this.unopened === 0 && this.entry === (this.page?.count ?? 0);
  }

  /** Passes over a chunk's first rows, without decoding those pages whose headers tell how many they hold. */
  async skip(rows: number, batchRows: number): Promise<void> {
    let left = await this.skipPages(rows);
    for (; left > 0; left -= batchRows) await this.read(Math.min(left, batchRows));
  }

  /** Frees its pages. */
  close(): void {
    this.decoded.end();
    this.pages.close();
  }

  /** The next rows, which are valid until the next call. */
  async read(rows: number): Promise<Entries> {
    if (this.hasSpentPages) this.decoded.end([this.page, this.context.dictionary]);
    this.hasSpentPages = false;
    const parts: DataPage[] = [];
    let [left, count] = [rows, 0];
    // In a list, the last row is only known to have ended once the next has begun.
    for (let open = true; open && !this.exhausted; ) {
      if (this.entry === (this.page?.count ?? 0)) await this.openPages(left);
      const page = this.page as DataPage;
      let end = this.entry;
      if (page.repetitions === null) {
        end = Math.min(page.count, end + left);
        left -= end - this.entry;
        open = left > 0;
      } else {
        const { repetitions } = page;
        check(count > 0 || repetitions[end] === 0, "a row begins in the middle of a list");
        const found = findRowEnd(repetitions.subarray(end), left);
        end += found.end;
        left -= found.passed;
        open = end === page.count;
      }
      count += end - this.entry;
      checkEntries(count);
      if (end > this.entry) parts.push(this.take(page, end));
    }
    check(left === 0, "it has fewer rows than its row group");
    return this.decoded.run(() => ({
      count,
      definitions: joinLevels(parts, "definitions", count, this.context.leaf.defined),
      repetitions: joinLevels(parts, "repetitions", count, 0),
      runs: parts.map((part) => part.values).filter((run) => run.length > 0),
    }));
  }

  private take(page: DataPage, end: number): DataPage {
    const count = end - this.entry;
    const definitions = page.definitions?.subarray(this.entry, end) ?? null;
    const repetitions = page.repetitions?.subarray(this.entry, end) ?? null;
    const present = definitions ? countLevels(definitions, this.context.leaf.defined) : count;
    const values = sliceColumn(page.values, this.value, this.value + present);
    this.entry = end;
    this.value += present;
    return { count, definitions: present === count ? null : definitions, repetitions, values };
  }

  /** Passes over the pages that lie within `unwanted` rows, and returns how many of those are left. */
  private async skipPages(unwanted: number): Promise<number> {
    // The rows of a list are not taken from the header: old writers let a row run on into the next page.
    if (this.context.leaf.depth > 0) return unwanted;
    for (let left = unwanted; ; ) {
      const header = await this.nextDataPage(left);
      if (header.count > left) return left;
      this.pages.skip(header);
      this.unopened -= header.count;
      left -= header.count;
    }
  }

  /** Decodes the next data page, together with those that follow it until there are `wanted` entries. */
  private async openPages(wanted: number): Promise<void> {
    const { pages } = this;
    const first = await this.nextDataPage(wanted);
    checkEntries(first.count);
    const limit = isJoinable(this.context.leaf, first.encoding) ? Math.min(wanted, this.unopened) : 0;
    const stored: StoredPage[] = [];
    let entries = 0;
    let bytes = 0;
    for (let header = first; ; ) {
      if (!pages.holds(header)) await pages.fetchBody(header, this.share(wanted - entries - header.count));
      stored.push(pages.take(header));
      this.unopened -= header.count;
      entries += header.count;
      bytes += header.decompressedSize;
      if (entries >= limit) break;
      header = pages.peek() ?? (await pages.fetchHeader(this.share(wanted - entries)));
      const fits = header.count <= Math.min(this.unopened, MAX_JOINED_ENTRIES - entries);
      if (!fits || bytes + header.decompressedSize > MAX_JOINED_BYTES) break;
      if (header.type !== first.type || header.encoding !== first.encoding || header.count === 0) break;
    }
    this.page = this.owned(() => decodeDataPages(stored, this.context));
    pages.release();
    this.hasSpentPages = true;
    this.entry = this.value = 0;
  }

  /** The header of the next data page that has entries. About `wanted` entries will be read from there on. */
  private async nextDataPage(wanted: number): Promise<PageHeader> {
    const { pages } = this;
    check(this.unopened > 0, "it has fewer rows than its row group");
    for (;;) {
      const header = pages.peek() ?? (await pages.fetchHeader(this.share(wanted)));
      if (header.type === PageType.dictionary) {
        if (!pages.holds(header)) await pages.fetchBody(header, this.share(wanted));
        const dictionary = this.owned(() => decodeDictionary(pages.take(header), this.context));
        this.context = { ...this.context, dictionary };
      } else if (header.count === 0) {
        pages.skip(header);
      } else {
        check(header.count <= this.unopened, "a page has more values than its column");
        return header;
      }
    }
  }

  /** The fraction of the unopened entries that so many are. */
  private share(entries: number): number {
    return Math.max(0, entries) / this.unopened;
  }

  /** Keeps what `decode` returns, and frees whatever else it has allocated, so that the next column reuses that. */
  private owned<T>(decode: () => T): T {
    return Lifetime.during(() => {
      const result = decode();
      this.decoded.keep(result);
      return result;
    });
  }
}

function joinLevels(
  parts: readonly Levels[],
  which: "definitions" | "repetitions",
  count: number,
  implied: number,
): Uint8Array | null {
  if (parts.length === 1 || parts.every((part) => part[which] === null)) return parts[0][which];
  const joined = repeatFirst(bytesToFill(count).fill(implied, 0, 1), 1);
  let at = 0;
  for (const part of parts) {
    if (part[which]) copyBytes(joined, part[which], at);
    at += part.count;
  }
  return joined;
}
