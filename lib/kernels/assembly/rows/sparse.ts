/** Loops over the entries of compressed sparse rows. */

/** Multiplies each entry by the factor of its position. */
export function scaleEntries(indices: usize, values: usize, count: usize, factors: usize, target: usize): void {
  for (const end = indices + (count << 2); indices < end; indices += 4, values += 8, target += 8) {
    store<f64>(target, load<f64>(values) * load<f64>(factors + (load<usize>(indices) << 3)));
  }
}

/** Adds 1 to the double in `counts` at the position of each positive entry. */
export function countPositive(indices: usize, values: usize, count: usize, counts: usize): void {
  for (const end = indices + (count << 2); indices < end; indices += 4, values += 8) {
    const counter = counts + (load<usize>(indices) << 3);
    if (load<f64>(values) > 0) store<f64>(counter, load<f64>(counter) + 1);
  }
}

/**
 * Lists the distinct indices in ascending order in `features`, and returns how many there are. For each of them,
 * `newIndices` gets its place in the list. `marks` holds a zero byte for each position, rounded up to a multiple of 16.
 */
export function listOccurring(
  indices: usize,
  count: usize,
  size: usize,
  marks: usize,
  features: usize,
  newIndices: usize,
): usize {
  for (const end = indices + (count << 2); indices < end; indices += 4) store<u8>(marks + load<usize>(indices), 0xff);
  let found: usize = 0;
  for (let first: usize = 0; first < size; first += 16) {
    for (let bits = i8x16.bitmask(v128.load(marks + first)); bits !== 0; bits &= bits - 1, found++) {
      const feature = first + usize(ctz(bits));
      store<usize>(features + (found << 2), feature);
      store<usize>(newIndices + (feature << 2), found);
    }
  }
  return found;
}

/** Replaces each index by its entry in `newIndices`. Returns whether any of those is negative. */
export function renumber(indices: usize, count: usize, newIndices: usize, target: usize): bool {
  let signs = 0;
  for (const end = indices + (count << 2); indices < end; indices += 4, target += 4) {
    const index = load<i32>(newIndices + (load<usize>(indices) << 2));
    store<i32>(target, index);
    signs |= index;
  }
  return signs < 0;
}

/** Removes the entries with a negative index, from `indices` in place. Returns how many are left. */
export function dropNegative(
  offsets: usize,
  indices: usize,
  values: usize,
  rows: usize,
  keptOffsets: usize,
  keptValues: usize,
): usize {
  let kept: usize = 0;
  let entry = load<usize>(offsets);
  store<usize>(keptOffsets, 0);
  for (let row: usize = 1; row <= rows; row++) {
    for (const end = load<usize>(offsets + (row << 2)); entry < end; entry++) {
      const index = load<i32>(indices + (entry << 2));
      store<i32>(indices + (kept << 2), index);
      store<f64>(keptValues + (kept << 3), load<f64>(values + (entry << 3)));
      kept += usize(index >= 0);
    }
    store<usize>(keptOffsets + (row << 2), kept);
  }
  return kept;
}
