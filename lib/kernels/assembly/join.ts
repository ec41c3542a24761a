/** Writing assembled vectors out as rows. */
import { codeAt, hasRun, NUMBERS, ONE_HOT, PACKED, PART_BYTES, Part, partAt, SPARSE, scaled } from "./shared/parts";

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

/**
 * Writes any parts as compressed sparse rows, and returns how many entries those have. The zeros of numbers and of
 * dense parts are left out, and a null is NaN in all its positions. One entry past the last may be overwritten.
 */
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
    for (let at = table, end = table + count * PART_BYTES; at < end; at += PART_BYTES) {
      const part = partAt(at);
      const kind = part.kind;
      const width = part.width;
      const position = part.position;
      const valid = part.valid;
      const source = part.values;
      if (valid !== 0 && load<u8>(valid + row) === 0) {
        for (let k: usize = 0; k < width; k++) inline.always(putEntry(indices, values, used++, position + k, f64.NaN));
      } else if (kind === ONE_HOT) {
        const code = inline.always(codeAt(source + (row << 3)));
        inline.always(putEntry(indices, values, used, position + code, 1));
        used += usize(code < width);
      } else if (kind === PACKED) {
        for (let lane: usize = 0; lane < 8; lane += 2) {
          const code = usize(load<u16>(source + (row << 3) + lane));
          inline.always(putEntry(indices, values, used, position + code, 1));
          used += usize(code < width);
        }
      } else if (kind === SPARSE) {
        const last = load<usize>(part.offsets + (row << 2), 4);
        for (let k = load<usize>(part.offsets + (row << 2)); k < last; k++) {
          const index = position + load<usize>(part.indices + (k << 2));
          inline.always(putEntry(indices, values, used++, index, load<f64>(source + (k << 3))));
        }
      } else {
        for (let k: usize = 0; k < width; k++) {
          const value = load<f64>(source + ((row * width + k) << 3));
          inline.always(putEntry(indices, values, used, position + k, value));
          used += usize(value !== 0);
        }
      }
    }
    store<usize>(offsets + (row << 2), used, 4);
  }
  return used;
}

function putEntry(indices: usize, values: usize, entry: usize, index: usize, value: f64): void {
  store<usize>(indices + (entry << 2), index);
  store<f64>(values + (entry << 3), value);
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
