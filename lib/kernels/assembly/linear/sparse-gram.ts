/** The Gram matrix of sparse rows, read from their parts. */
import { writeEntries } from "../shared/entries";
import { addTo } from "../shared/parts";
import { packedLine } from "../shared/triangle";

function addOuterProduct(
  indices: usize,
  end: usize,
  values: usize,
  weight: f64,
  size: usize,
  gram: usize,
  edge: usize,
): void {
  // Two lines of the matrix at a time share each load of an entry.
  for (; indices < end; indices += 8, values += 16) {
    const position = load<usize>(indices) << 3;
    const first = inline.always(packedLine(gram, size, position >> 3));
    const factor = weight * load<f64>(values);
    inline.always(addTo(edge + position, factor));
    inline.always(addTo(first + position, factor * load<f64>(values)));
    if (indices + 4 === end) return;
    const next = load<usize>(indices, 4) << 3;
    const second = inline.always(packedLine(gram, size, next >> 3));
    const other = weight * load<f64>(values, 8);
    inline.always(addTo(edge + next, other));
    let index = indices + 4;
    let entry = values + 8;
    do {
      const column = load<usize>(index) << 3;
      const value = load<f64>(entry);
      inline.always(addTo(first + column, factor * value));
      inline.always(addTo(second + column, other * value));
      index += 4;
      entry += 8;
    } while (index < end);
  }
}

/** The entries of this many rows are read together, so that the waits for memory overlap. */
const GROUP_ROWS: usize = 16;

function readGroup(
  table: usize,
  parts: usize,
  rows: usize,
  first: usize,
  count: usize,
  indices: usize,
  values: usize,
  ends: usize,
): void {
  let used: usize = 0;
  for (let k: usize = 0; k < count; k++) {
    const row = rows === 0 ? first + k : load<usize>(rows + ((first + k) << 2));
    used = inline.always(writeEntries(table, parts, row, indices, values, used));
    store<usize>(ends + (k << 2), used);
  }
}

/**
 * Adds the sum of `weight x x'` to the packed upper triangle `gram`, and that of `weight x` to `edge`. `rows`
 * lists `count` rows, or is 0 for the first `count`. `scratch` has room for `12 (16 size + 8)` bytes.
 */
export function addSparseGram(
  table: usize,
  parts: usize,
  rows: usize,
  count: usize,
  weights: usize,
  size: usize,
  gram: usize,
  edge: usize,
  scratch: usize,
): void {
  const values = scratch + (GROUP_ROWS << 2);
  const indices = values + ((GROUP_ROWS * size + 1) << 3);
  for (let first: usize = 0; first < count; first += GROUP_ROWS) {
    const group = min(GROUP_ROWS, count - first);
    readGroup(table, parts, rows, first, group, indices, values, scratch);
    for (let k: usize = 0, start: usize = 0; k < group; k++) {
      const end = load<usize>(scratch + (k << 2));
      const weight = load<f64>(weights + ((first + k) << 3));
      addOuterProduct(indices + (start << 2), indices + (end << 2), values + (start << 3), weight, size, gram, edge);
      start = end;
    }
  }
}
