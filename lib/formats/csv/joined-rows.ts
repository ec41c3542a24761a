/** Detects records that are not a single row of data: repeated headers, and rows joined by stray quotes. */
import { CR, LF } from "../text/records.js";
import { type CsvBlock, type Dialect, WHITESPACE } from "./tokenizer.js";

const SPACE = 32;
const BYTE_ORDER_MARK = Buffer.from("\ufeff");

/** Finds the records that repeat the header, as in concatenated files, with or without a byte-order mark. */
export function findRepeatedHeaders(block: CsvBlock, heading: Uint8Array | undefined): Set<number> {
  const repeats = new Set<number>();
  if (!heading) return repeats;
  const { bytes, starts, ends, count } = block;
  const [first, length] = [heading[0], heading.length];
  for (let record = 0; record < count; record++) {
    const start = ends[record] - length;
    if (start < 0 || bytes[start] !== first) continue;
    const extra = start - starts[record];
    if (extra !== 0 && extra !== BYTE_ORDER_MARK.length) continue;
    let same = 1;
    while (same < length && bytes[start + same] === heading[same]) same++;
    if (same < length || block.errors.has(record)) continue;
    if (extra === 0 || BYTE_ORDER_MARK.equals(bytes.subarray(starts[record], start))) repeats.add(record);
  }
  return repeats;
}

/**
 * Whether each line of a record has the separators of a complete row. A separator before a space counts as punctuation,
 * unless it is a tab.
 */
function hasWholeLines({ bytes, starts, ends }: CsvBlock, record: number, sep: number, width: number): boolean {
  let [separators, lines] = [0, 0];
  for (let at = starts[record]; at <= ends[record]; at++) {
    if (bytes[at] === sep && (sep < SPACE || bytes[at + 1] !== SPACE)) separators++;
    if ((bytes[at] !== LF && bytes[at] !== CR) || (bytes[at] === LF && bytes[at - 1] === CR)) continue;
    if (separators !== width - 1) return false;
    separators = 0;
    lines++;
  }
  return lines > 1;
}

/**
 * Finds the first record in which a stray quote, closed by another some lines later, seems to have joined several rows.
 */
export function findJoinedRecord(block: CsvBlock, records: Int32Array, { sep, quote }: Dialect): number | undefined {
  if (block.usedLines === block.count || quote === "" || sep === WHITESPACE || sep.length > 1) return undefined;
  const { lines, count, usedLines } = block;
  return records.find(
    (record) =>
      (record + 1 < count ? lines[record + 1] : usedLines) - lines[record] > 1 &&
      block.width(record) > 1 &&
      hasWholeLines(block, record, sep.charCodeAt(0), block.width(record)),
  );
}
