/** Reading a column chunk some rows at a time, wherever its pages happen to end. */

import { Lifetime } from "../../../columns/memory/lifetime.js";
import { sliceColumn } from "../../../columns/rows.js";
import { check } from "../damage.js";
import { countLevels } from "../hybrid.js";
import type { LeafColumn } from "../leaf-column.js";
import { checkEntries } from "../limits.js";
import { PageType } from "../spec.js";
import { type DataPage, dataPageV1, dataPageV2, dictionaryPage, type Levels, type PageContext } from "./data-page.js";
import type { PageReader } from "./pages.js";

/** Whole rows of a leaf. The values, without the nulls, are in one run for each page that has any. */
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
    let left = rows > 0 ? await this.openPage(rows) : 0;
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
      if (this.entry === (this.page?.count ?? 0)) await this.openPage(0);
      const page = this.page as DataPage;
      let end = this.entry;
      if (page.repetitions === null) {
        end = Math.min(page.count, end + left);
        left -= end - this.entry;
        open = left > 0;
      } else {
        const { repetitions } = page;
        check(count > 0 || repetitions[end] === 0, "a row begins in the middle of a list");
        for (; end < repetitions.length; end++) {
          if (repetitions[end] !== 0) continue;
          if (left === 0) break;
          left--;
        }
        open = end === page.count;
      }
      count += end - this.entry;
      checkEntries(count);
      if (end > this.entry) parts.push(this.take(page, end));
    }
    check(left === 0, "it has fewer rows than its row group");
    return {
      count,
      definitions: joinLevels(parts, "definitions", count, this.context.leaf.defined),
      repetitions: joinLevels(parts, "repetitions", count, 0),
      runs: parts.map((part) => part.values).filter((run) => run.length > 0),
    };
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

  /** Opens the next data page that does not lie within `unwanted` rows, and returns how many of those are left. */
  private async openPage(unwanted: number): Promise<number> {
    for (let left = unwanted; ; ) {
      check(this.unopened > 0, "it has fewer rows than its row group");
      const header = await this.pages.header();
      const type = header.number(1);
      if (type === PageType.dictionary) {
        const body = await this.pages.body(header);
        const dictionary = this.decoded.run(() => dictionaryPage(header, body, this.context));
        this.context = { ...this.context, dictionary };
        continue;
      }
      const details = header.struct(type === PageType.data ? 5 : 8);
      check(details !== undefined && (type === PageType.data || type === PageType.dataV2), "a page's type is unknown");
      const count = details.count(1, "a count of values");
      check(count <= this.unopened, "a page has more values than its column");
      this.unopened -= count;
      // The rows of a list are not taken from the header: old writers let a row run on into the next page.
      if (count === 0 || (this.context.leaf.depth === 0 && count <= left)) {
        this.pages.skip(header);
        left -= count;
        continue;
      }
      checkEntries(count);
      const decode = type === PageType.data ? dataPageV1 : dataPageV2;
      const body = await this.pages.body(header);
      this.page = this.decoded.run(() => decode(details, body, header.count(2, "a page's size"), this.context));
      this.hasSpentPages = true;
      this.entry = this.value = 0;
      return left;
    }
  }
}

function joinLevels(
  parts: readonly Levels[],
  which: "definitions" | "repetitions",
  count: number,
  implied: number,
): Uint8Array | null {
  if (parts.length === 1 || parts.every((part) => part[which] === null)) return parts[0][which];
  const joined = new Uint8Array(count).fill(implied);
  let at = 0;
  for (const part of parts) {
    if (part[which]) joined.set(part[which], at);
    at += part.count;
  }
  return joined;
}
