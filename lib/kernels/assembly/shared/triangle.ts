/** The address that entry 0 of row `i` would have in a packed upper triangle, whose rows begin at their diagonal entries. */
export function packedLine(triangle: usize, size: usize, i: usize): usize {
  return triangle + ((i * (2 * size - i - 1)) << 2);
}
