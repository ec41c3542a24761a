/** Traverses fitted trees with dense rows. No branch depends on a continuous value, since the processor could not predict it. */

/**
 * A node is 16 bytes, and its left child follows it: a threshold, its feature's offset in a row, and its right child's
 * address. A leaf has the threshold NaN, and is its own right child. A categorical node has 1 added to its offset and,
 * for a threshold, the address of its sides and their number: a byte for each category and one for any other value.
 */
function step(node: usize, row: usize, hasCategories: bool): usize {
  const offset = load<u32>(node, 8);
  const right = load<u32>(node, 12);
  if (hasCategories && offset & 1) {
    const value = load<f64>(row + offset - 1);
    const count = load<u32>(node, 4);
    const category = min(u32(value), count);
    return load<u8>(load<u32>(node) + (f64(category) === value ? category : count)) ? right : node + 16;
  }
  return right ^ ((right ^ (node + 16)) & -usize(load<f64>(row + offset) <= load<f64>(node)));
}

/** Moves each row one level, and tells whether any moved. Their steps do not wait for each other. */
function stepAll(reached: usize, end: usize, row: usize, stride: usize, hasCategories: bool): usize {
  let moved: usize = 0;
  for (; reached < end; reached += 4, row += stride) {
    const node = load<u32>(reached);
    const next = inline.always(step(node, row, hasCategories));
    store<u32>(reached, next);
    moved |= node ^ next;
  }
  return moved;
}

/**
 * Sends a block of rows down all trees. A tree is 16 bytes: its root, its depth, whether it has categories, and its
 * table of `width` doubles for each node. Tree `t` adds a leaf's doubles to a row's `size`, from position `t * shift`.
 */
export function walk(
  trees: usize,
  treesEnd: usize,
  values: usize,
  rows: usize,
  stride: usize,
  reached: usize,
  results: usize,
  size: usize,
  width: usize,
  shift: usize,
): void {
  const end = reached + (rows << 2);
  for (; trees < treesEnd; trees += 16, results += shift << 3) {
    const root = load<u32>(trees);
    for (let at = reached; at < end; at += 16) v128.store(at, i32x4.splat(root));
    for (let depth = load<u32>(trees, 4); depth > 0; depth--) {
      const moved = load<u32>(trees, 8)
        ? inline.always(stepAll(reached, end, values, stride, true))
        : inline.always(stepAll(reached, end, values, stride, false));
      if (!moved) break;
    }
    for (let lane: usize = 0; lane < width << 3; lane += 8) {
      const table = load<u32>(trees, 12) + lane;
      for (let at = reached, to = results + lane; at < end; at += 4, to += size << 3) {
        store<f64>(to, load<f64>(to) + load<f64>(table + ((load<u32>(at) - root) >> 1) * width));
      }
    }
  }
}
