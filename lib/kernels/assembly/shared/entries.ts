/** One row of assembled vectors as a list of positions and values. */
import { codeAt, ONE_HOT, PACKED, PART_BYTES, partAt, SPARSE } from "./parts";

function putEntry(indices: usize, values: usize, entry: usize, index: usize, value: f64): void {
  store<usize>(indices + (entry << 2), index);
  store<f64>(values + (entry << 3), value);
}

/**
 * Writes a row's entries after the `used` ones, and returns how many there are then. The zeros of numbers and of dense
 * parts are left out, and a null is NaN in all its positions. One entry past the last may be overwritten.
 */
export function writeEntries(
  table: usize,
  count: usize,
  row: usize,
  indices: usize,
  values: usize,
  used: usize,
): usize {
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
  return used;
}
