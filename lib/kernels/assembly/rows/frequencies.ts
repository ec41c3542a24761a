/** The number of documents that contain each term. */

/** Lists the positions whose count is not 0, and those counts, and returns how many there are. Each list needs room for one more. */
export function listCounts(counts: usize, size: usize, terms: usize, listed: usize): usize {
  let found: usize = 0;
  for (let term: usize = 0; term < size; term++) {
    const count = load<i64>(counts + (term << 3));
    store<u32>(terms + (found << 2), term);
    store<i64>(listed + (found << 3), count);
    found += usize(count !== 0);
  }
  return found;
}

/**
 * Replaces each frequency below `tableSize` by its entry in the table. Lists the positions of the others in `frequent`,
 * and returns how many they are.
 */
export function lookUpWeights(frequencies: usize, size: usize, table: usize, tableSize: f64, frequent: usize): usize {
  let found: usize = 0;
  for (let term: usize = 0; term < size; term++, frequencies += 8) {
    const frequency = load<f64>(frequencies);
    // Adding 2^52 leaves a whole number in the low bits, without the range checks of a conversion.
    const entry = usize(reinterpret<i64>(frequency + 4503599627370496.0));
    if (frequency < tableSize) store<f64>(frequencies, load<f64>(table + (entry << 3)));
    else store<u32>(frequent + (found++ << 2), term);
  }
  return found;
}
