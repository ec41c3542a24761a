/**
 * Histograms of binned bytes. A cell is `width` doubles, and a row adds one pair of doubles to one cell of each
 * column, so that an update is a single vector addition.
 */

/**
 * Lays out what each of `rows` adds: its pair, and the pair's offset in a cell. `weights` and `counts` may be 0, for
 * all ones. A row of a regression adds (weight, weight * target); one of a classification, its weight to its class.
 */
export function gather(
  rows: usize,
  count: usize,
  targets: usize,
  weights: usize,
  counts: usize,
  classify: bool,
  pairs: usize,
  lanes: usize,
): void {
  for (let i: usize = 0; i < count; i++) {
    const row = usize(load<u16>(rows + (i << 1)));
    const target = load<f64>(targets + (row << 3));
    let weight = counts ? f64(i32(load<u8>(counts + row))) : 1.0;
    if (weights) weight *= load<f64>(weights + (row << 3));
    const pair = pairs + (i << 4);
    if (classify) {
      const lane = usize(i32(target)) << 3;
      v128.store(pair, f64x2.splat(0));
      store<f64>(pair + (lane & 8), weight);
      store<u32>(lanes + (i << 2), lane & ~15);
    } else {
      v128.store(pair, f64x2(weight, weight * target));
      store<u32>(lanes + (i << 2), 0);
    }
  }
}

/** Like `gather`, for adding to `lane` how often each row was drawn. */
export function gatherCounts(rows: usize, count: usize, counts: usize, lane: usize, pairs: usize, lanes: usize): void {
  for (let i: usize = 0; i < count; i++) {
    const drawn = counts ? f64(i32(load<u8>(counts + usize(load<u16>(rows + (i << 1)))))) : 1.0;
    v128.store(pairs + (i << 4), lane & 1 ? f64x2(0, drawn) : f64x2(drawn, 0));
    store<u32>(lanes + (i << 2), (lane >> 1) << 4);
  }
}

/**
 * Adds the gathered pairs to the histograms of `columns`, which lie one after another from `cells`. `bins` holds
 * `length` bytes for each column. Four columns go together, so that their updates overlap in the processor.
 */
export function addPairs(
  rows: usize,
  count: usize,
  pairs: usize,
  lanes: usize,
  bins: usize,
  length: usize,
  columns: usize,
  columnCount: usize,
  binCounts: usize,
  width: usize,
  cells: usize,
): void {
  const stride = width << 3;
  const rowsEnd = rows + (count << 1);
  const columnsEnd = columns + (columnCount << 2);
  for (; columns + 16 <= columnsEnd; columns += 16) {
    const a = usize(load<u32>(columns));
    const b = usize(load<u32>(columns, 4));
    const c = usize(load<u32>(columns, 8));
    const d = usize(load<u32>(columns, 12));
    const cellsB = cells + load<u32>(binCounts + (a << 2)) * stride;
    const cellsC = cellsB + load<u32>(binCounts + (b << 2)) * stride;
    const cellsD = cellsC + load<u32>(binCounts + (c << 2)) * stride;
    const binsA = bins + a * length;
    const binsB = bins + b * length;
    const binsC = bins + c * length;
    const binsD = bins + d * length;
    if (width === 2) {
      addFourNarrow(rows, rowsEnd, pairs, binsA, binsB, binsC, binsD, cells, cellsB, cellsC, cellsD);
    } else {
      for (let i: usize = 0; i < count; i++) {
        const row = usize(load<u16>(rows + (i << 1)));
        const pair = v128.load(pairs + (i << 4));
        const lane = load<u32>(lanes + (i << 2));
        addTo(cells + lane + usize(load<u8>(binsA + row)) * stride, pair);
        addTo(cellsB + lane + usize(load<u8>(binsB + row)) * stride, pair);
        addTo(cellsC + lane + usize(load<u8>(binsC + row)) * stride, pair);
        addTo(cellsD + lane + usize(load<u8>(binsD + row)) * stride, pair);
      }
    }
    cells = cellsD + load<u32>(binCounts + (d << 2)) * stride;
  }
  for (; columns < columnsEnd; columns += 4) {
    const column = usize(load<u32>(columns));
    const own = bins + column * length;
    for (let i: usize = 0; i < count; i++) {
      const bin = usize(load<u8>(own + usize(load<u16>(rows + (i << 1)))));
      addTo(cells + load<u32>(lanes + (i << 2)) + bin * stride, v128.load(pairs + (i << 4)));
    }
    cells += load<u32>(binCounts + (column << 2)) * stride;
  }
}

/** For cells of one pair. Exported so that it is compiled by itself, with all the registers. */
export function addFourNarrow(
  rows: usize,
  rowsEnd: usize,
  pairs: usize,
  binsA: usize,
  binsB: usize,
  binsC: usize,
  binsD: usize,
  cellsA: usize,
  cellsB: usize,
  cellsC: usize,
  cellsD: usize,
): void {
  for (; rows < rowsEnd; rows += 2, pairs += 16) {
    const row = usize(load<u16>(rows));
    const pair = v128.load(pairs);
    addTo(cellsA + (usize(load<u8>(binsA + row)) << 4), pair);
    addTo(cellsB + (usize(load<u8>(binsB + row)) << 4), pair);
    addTo(cellsC + (usize(load<u8>(binsC + row)) << 4), pair);
    addTo(cellsD + (usize(load<u8>(binsD + row)) << 4), pair);
  }
}

function addTo(cell: usize, pair: v128): void {
  v128.store(cell, f64x2.add(v128.load(cell), pair));
}
