/**
 * Splits a file for parallel tasks. The planner picks tentative offsets without reading the file. The tasks on both
 * sides of an offset move it to the same line start, one that appears to begin a record. Schema inference then verifies
 * it: the preceding piece must end with a complete record.
 */
import { readRange, type StoredFile } from "../../stores/store.js";
import { MAX_ROW_BYTES } from "./limits.js";
import { CR, LF } from "./records.js";

const WINDOW_BYTES = 2 ** 16;
const MAX_CANDIDATES = 256;
const MIN_PIECE_BYTES = 4 * 2 ** 20;

/** The size of the pieces of a table: enough of them to keep a few threads busy, but none too small to be worth a task. */
export function pieceBytes(tableBytes: number): number {
  return Math.min(32 * 2 ** 20, Math.max(MIN_PIECE_BYTES, Math.ceil(tableBytes / 8)));
}

/** Offsets from 0 to `size`, about `step` apart. The first `reserved` bytes stay together. */
export function tentativeCuts(size: number, reserved: number, step: number): number[] {
  const wanted = Math.max(1, Math.round((size - reserved) / step));
  // A multiple of four leaves none of two or four workers waiting for the others.
  const pieces = wanted > 8 && step >= MIN_PIECE_BYTES ? 4 * Math.ceil(wanted / 4) : wanted;
  const cut = (index: number): number => reserved + Math.ceil(((size - reserved) * (index + 1)) / pieces);
  return [0, ...Array.from({ length: pieces - 1 }, (_, index) => cut(index)), size];
}

/** The start of a line at or soon after `offset`. */
export async function alignCut(
  file: StoredFile,
  offset: number,
  beginsRecord: (bytes: Uint8Array) => boolean,
): Promise<number> {
  if (offset === 0 || offset >= file.size) return offset;
  for (let size = WINDOW_BYTES; ; size *= 4) {
    const window = await readRange(file, offset - 1, offset + size);
    const starts: number[] = [];
    for (let at = 1; at < window.length && starts.length < MAX_CANDIDATES; at++) {
      if (window[at - 1] !== LF && (window[at - 1] !== CR || window[at] === LF)) continue;
      if (beginsRecord(window.subarray(at))) return offset - 1 + at;
      starts.push(at);
    }
    if (starts.length > 0) return offset - 1 + starts[0];
    // Past the limit, the task before this split point refuses the row, wherever the point is.
    if (offset + size >= file.size || size >= MAX_ROW_BYTES) return Math.min(file.size, offset + size);
  }
}
