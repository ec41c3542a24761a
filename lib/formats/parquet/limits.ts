/** Limits on the memory that a file can require. Each is far above what writers produce. */
import { Refusal } from "./damage.js";

/** Maximum size of one page, stored or decoded. Writers aim at 1 MiB, or DuckDB at up to 100. */
export const MAX_PAGE_BYTES = 2 ** 30;

/** Maximum entries of one leaf in a page or batch. A few bytes of runs can declare any number; this many doubles fill 1 GiB. */
export const MAX_ENTRIES = 2 ** 27;

export const MAX_FOOTER_BYTES = 256 * 2 ** 20;

/** Maximum nesting depth. A list takes two levels besides its item. */
export const MAX_NESTING = 100;

const REMEDY = "Write the file again with smaller pages and row groups.";

/** Refuses a page that would decode to more than the limit. */
export function checkPageSize(bytes: number): void {
  if (bytes > MAX_PAGE_BYTES) throw new Refusal(`a page holds ${bytes} bytes, past the limit of 1 GiB. ${REMEDY}`);
}

/** Refuses more entries of one leaf than the limit. */
export function checkEntries(count: number): void {
  if (count <= MAX_ENTRIES) return;
  throw new Refusal(`a page or a batch of rows has ${count} values, past the limit of ${MAX_ENTRIES}. ${REMEDY}`);
}
