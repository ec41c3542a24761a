/** What a file may ask of memory. Each limit lies far above what writers produce. */
import { Refusal } from "./damage.js";

/** Of one page, stored or decoded. Writers aim at 1 MiB, or DuckDB at up to 100. */
export const MAX_PAGE_BYTES = 2 ** 30;

/** Of one leaf, in a page or a batch of rows. A few bytes of runs can claim any number; this many doubles fill 1 GiB. */
export const MAX_ENTRIES = 2 ** 27;

export const MAX_FOOTER_BYTES = 256 * 2 ** 20;

/** Fields within fields. A list takes two levels besides its item. */
export const MAX_NESTING = 100;

const REMEDY = "Write the file again with smaller pages and row groups.";

/** Refuses a page that would decode to so many bytes. */
export function checkPageSize(bytes: number): void {
  if (bytes > MAX_PAGE_BYTES) throw new Refusal(`a page holds ${bytes} bytes, past the limit of 1 GiB. ${REMEDY}`);
}

/** Refuses to hold so many entries of one leaf. */
export function checkEntries(count: number): void {
  if (count <= MAX_ENTRIES) return;
  throw new Refusal(`a page or a batch of rows has ${count} values, past the limit of ${MAX_ENTRIES}. ${REMEDY}`);
}
