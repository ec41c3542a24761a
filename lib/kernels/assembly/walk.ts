/**
 * Traverses fitted trees with a block of rows, which has a column of 64 doubles for each feature that the trees test.
 * No branch depends on a continuous value, since the processor could not predict it.
 *
 * A node is 16 bytes: a threshold, the address of its feature's column, and that of its right child, which follows the
 * left one. A leaf has the threshold NaN, and is its own right child. A categorical node has 1 added to the address of
 * its column and, for a threshold, the address of its sides and their number: a byte for each category and one for any
 * other value.
 */

const COLUMN_BYTES: usize = 512;

/** Fills the block from `rows` rows after `first`. Each source is the address of a feature's values and their stride. */
export function fillDense(sources: usize, count: usize, first: usize, rows: usize, block: usize): void {
  for (const end = sources + (count << 3); sources < end; sources += 8, block += COLUMN_BYTES) {
    const stride = load<u32>(sources, 4);
    let from = load<u32>(sources) + first * stride;
    const last = block + (rows << 3);
    if (stride === 8) for (let to = block; to < last; to += 16, from += 16) v128.store(to, v128.load(from));
    else for (let to = block; to < last; to += 8, from += stride) store<f64>(to, load<f64>(from));
  }
}

/** Writes the entries of sparse rows, or zeros if `values` is 0. `columns` has each feature's column, or 0 for none. */
export function fillSparse(offsets: usize, rows: usize, indices: usize, values: usize, columns: usize): void {
  for (let row: usize = 0; row < rows; row++, offsets += 4) {
    for (let entry = load<u32>(offsets), end = load<u32>(offsets, 4); entry < end; entry++) {
      const column = load<u32>(columns + (load<u32>(indices + (entry << 2)) << 2));
      if (column) store<f64>(column + (row << 3), values ? load<f64>(values + (entry << 3)) : 0);
    }
  }
}

function step(node: usize, value: f64): usize {
  return load<u32>(node, 12) - (usize(value <= load<f64>(node)) << 4);
}

/** Eight rows go down side by side. A child has a higher address than its parent, so their sum shows if any has moved. */
function descendEight(root: usize, depth: usize, row: usize, reached: usize): void {
  let a = root;
  let b = root;
  let c = root;
  let d = root;
  let e = root;
  let f = root;
  let g = root;
  let h = root;
  for (let before: usize = 0; depth > 0; depth--) {
    a = step(a, load<f64>(load<u32>(a, 8) + row));
    b = step(b, load<f64>(load<u32>(b, 8) + row, 8));
    c = step(c, load<f64>(load<u32>(c, 8) + row, 16));
    d = step(d, load<f64>(load<u32>(d, 8) + row, 24));
    e = step(e, load<f64>(load<u32>(e, 8) + row, 32));
    f = step(f, load<f64>(load<u32>(f, 8) + row, 40));
    g = step(g, load<f64>(load<u32>(g, 8) + row, 48));
    h = step(h, load<f64>(load<u32>(h, 8) + row, 56));
    const total = a + b + c + d + e + f + g + h;
    if (total === before) break;
    before = total;
  }
  store<u32>(reached, a);
  store<u32>(reached, b, 4);
  store<u32>(reached, c, 8);
  store<u32>(reached, d, 12);
  store<u32>(reached, e, 16);
  store<u32>(reached, f, 20);
  store<u32>(reached, g, 24);
  store<u32>(reached, h, 28);
}

/** Moves all rows a level at a time, until none moves. */
function descendWithCategories(root: usize, rows: usize, reached: usize): void {
  for (let row: usize = 0; row < rows; row += 4) v128.store(reached + (row << 2), i32x4.splat(root));
  for (let moved: usize = 1; moved; ) {
    moved = 0;
    for (let row: usize = 0; row < rows; row++) {
      const node = load<u32>(reached + (row << 2));
      const column = load<u32>(node, 8);
      const value = load<f64>((column & ~1) + (row << 3));
      const next = column & 1 ? inline.always(stepByCategory(node, value)) : step(node, value);
      store<u32>(reached + (row << 2), next);
      moved |= node ^ next;
    }
  }
}

function stepByCategory(node: usize, value: f64): usize {
  const count = load<u32>(node, 4);
  const category = min(u32(value), count);
  const side = usize(load<u8>(load<u32>(node) + (f64(category) === value ? category : count)));
  return load<u32>(node, 12) - 16 + (side << 4);
}

/**
 * Sends the block's rows down all trees. A tree is 16 bytes: its root, its depth, whether it has categories, and its
 * table of `width` doubles for each node. Tree `t` adds a leaf's doubles to a row's `size`, from position `t * shift`.
 */
export function walk(
  trees: usize,
  treesEnd: usize,
  rows: usize,
  reached: usize,
  results: usize,
  size: usize,
  width: usize,
  shift: usize,
): void {
  const end = reached + (rows << 2);
  for (let k: usize = 0; k < rows * size; k++) store<f64>(results + (k << 3), 0);
  for (; trees < treesEnd; trees += 16, results += shift << 3) {
    const root = load<u32>(trees);
    if (load<u32>(trees, 8)) descendWithCategories(root, rows, reached);
    else {
      for (let row: usize = 0; row < rows; row += 8) {
        inline.always(descendEight(root, load<u32>(trees, 4), row << 3, reached + (row << 2)));
      }
    }
    for (let lane: usize = 0; lane < width; lane += 2) {
      const table = load<u32>(trees, 12) + (lane << 3);
      let to = results + (lane << 3);
      if (lane + 1 < width) {
        for (let at = reached; at < end; at += 4, to += size << 3) {
          v128.store(to, f64x2.add(v128.load(to), v128.load(table + ((load<u32>(at) - root) >> 1) * width)));
        }
      } else {
        for (let at = reached; at < end; at += 4, to += size << 3) {
          store<f64>(to, load<f64>(to) + load<f64>(table + ((load<u32>(at) - root) >> 1) * width));
        }
      }
    }
  }
}
