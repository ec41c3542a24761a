/** Writing assembled vectors out as rows. */
import { writeEntries } from "./shared/entries";
import { codeAt, hasRun, NUMBERS, PART_BYTES, Part, partAt, scaled } from "./shared/parts";

/** Few enough rows that their part of the output stays in the processor's first cache while every column is copied in. */
const TILE_BYTES: usize = 512;

function transposeTwo(x0: usize, x1: usize, bytes: usize, s: usize, f: usize, target: usize, stride: usize): void {
  const shifts = v128.load(s);
  const factors = v128.load(f);
  for (let k: usize = 0; k < bytes; k += 16, target += 2 * stride) {
    const left = v128.load(x0 + k);
    const right = v128.load(x1 + k);
    v128.store(target, inline.always(scaled(v128.shuffle<f64>(left, right, 0, 2), shifts, factors)));
    if (k + 8 === bytes) break;
    v128.store(target + stride, inline.always(scaled(v128.shuffle<f64>(left, right, 1, 3), shifts, factors)));
  }
}

function copyRows(part: Part, first: usize, bytes: usize, s: usize, f: usize, target: usize, stride: usize): void {
  const width = part.width << 3;
  const valid = part.valid;
  for (let k = first, x = part.values + first * part.width; k < first + bytes; k += 8, x += width, target += stride) {
    let j: usize = 0;
    if (valid !== 0 && load<u8>(valid + (k >> 3)) === 0) for (; j < width; j += 8) store<f64>(target + j, f64.NaN);
    for (; j + 16 <= width; j += 16) {
      v128.store(target + j, inline.always(scaled(v128.load(x + j), v128.load(s + j), v128.load(f + j))));
    }
    if (j < width) store<f64>(target + j, (load<f64>(x + j) - load<f64>(s + j)) * load<f64>(f + j));
  }
}

/** Writes numbers and dense parts as rows of `size` doubles, shifted and scaled. A null is NaN in all its positions. */
export function joinDense(
  table: usize,
  count: usize,
  length: usize,
  size: usize,
  shifts: usize,
  factors: usize,
  rows: usize,
): void {
  const stride = size << 3;
  for (let first: usize = 0; first < length << 3; first += TILE_BYTES) {
    const bytes = min(TILE_BYTES, (length << 3) - first);
    for (let at = table, end = table + count * PART_BYTES; at < end; at += PART_BYTES) {
      const part = partAt(at);
      const next = partAt(at + PART_BYTES);
      const j = part.position << 3;
      const target = rows + first * size + j;
      if (hasRun(at, end, NUMBERS, 2) && part.valid === 0 && next.valid === 0) {
        transposeTwo(part.values + first, next.values + first, bytes, shifts + j, factors + j, target, stride);
        at += PART_BYTES;
      } else copyRows(part, first, bytes, shifts + j, factors + j, target, stride);
    }
  }
}

/** Writes any parts as compressed sparse rows, as `writeEntries` does, and returns how many entries those have. */
export function joinSparse(
  table: usize,
  count: usize,
  length: usize,
  offsets: usize,
  indices: usize,
  values: usize,
): usize {
  let used: usize = 0;
  store<u32>(offsets, 0);
  for (let row: usize = 0; row < length; row++) {
    used = inline.always(writeEntries(table, count, row, indices, values, used));
    store<usize>(offsets + (row << 2), used, 4);
  }
  return used;
}

/**
 * Writes the codes of a one-hot column to one lane of a packed part, in which its positions begin at `first`. A code of
 * `width` or more becomes `none`.
 */
export function packCodes(codes: usize, rows: usize, width: usize, first: usize, none: usize, lane: usize): void {
  for (const end = codes + (rows << 3); codes < end; codes += 8, lane += 8) {
    const code = inline.always(codeAt(codes));
    // There is no branch, since a row without a 1 cannot be predicted.
    store<u16>(lane, u16(none + ((first + code - none) & -usize(code < width))));
  }
}
