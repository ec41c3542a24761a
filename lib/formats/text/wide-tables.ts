/**
 * Batch and partition sizes for wide tables. Each column of a batch has a fixed cost. If batches were limited to a
 * constant number of bytes, their count would grow with the columns, and the total cost would be quadratic in them.
 */
import { TARGET_BLOCK_BYTES } from "./records.js";

/** A table with more columns than this is wide. The long rows of a narrower one gain nothing from larger batches. */
const MAX_NARROW_COLUMNS = 256;
const MIN_BATCH_ROWS = 256;
const MAX_BATCH_BYTES = 32 * 2 ** 20;

/** The minimum size of a batch in bytes of text, given the mean size of a row. It is 0 where the default is enough. */
export function minBatchBytes(columns: number, rowBytes: number): number {
  const bytes = Math.min(MAX_BATCH_BYTES, Math.ceil(MIN_BATCH_ROWS * rowBytes));
  return columns > MAX_NARROW_COLUMNS && bytes > TARGET_BLOCK_BYTES ? bytes : 0;
}

/** A byte range of a file that starts and ends on a record boundary. */
export interface RowRange {
  readonly start: number;
  readonly end: number;
  readonly rows: number;
  readonly badRows: number;
}

/** Merges consecutive ranges of one file until each has `minBytes`, but never beyond twice that size. */
export function mergeShortRanges<Range extends RowRange>(ranges: readonly Range[], minBytes: number): Range[] {
  const merged: Range[] = [];
  for (const range of ranges) {
    const last = merged.at(-1);
    if (last && last.end - last.start < minBytes && range.end - last.start <= 2 * minBytes) {
      const [rows, badRows] = [last.rows + range.rows, last.badRows + range.badRows];
      merged[merged.length - 1] = { ...last, end: range.end, rows, badRows };
    } else merged.push(range);
  }
  return merged;
}
