/** Selects rows of a column, as a range or by index. */
import { type Batch, type Column, numberColumn, type SparseColumn } from "./column.js";
import { arrayToFill, doublesToFill, intsToFill } from "./memory/allocation.js";

/** Maximum number of rows in an ordinary batch: enough to amortize the overhead of a step, and few enough for wide rows. */
export const BATCH_ROWS = 16_384;

/** The maximum while narrow rows are aggregated, where a batch is visited in every round and by every aggregation. */
export const LONG_BATCH_ROWS = 2 * BATCH_ROWS;

/** Rows `start` up to `end`, as views where the layout allows. */
export function sliceColumn<C extends Column>(column: C, start: number, end: number): C {
  return (start === 0 && end === column.length ? column : slice(column, start, end)) as C;
}

function slice(column: Column, start: number, end: number): Column {
  const valid = column.valid?.subarray(start, end) ?? null;
  if (column.layout === "number") return numberColumn(column.values.subarray(start, end), valid);
  const rows = { length: end - start, valid };
  switch (column.layout) {
    case "long":
      return { ...column, ...rows, values: column.values.subarray(start, end) };
    case "decimal":
      return { ...column, ...rows, values: column.values.slice(start, end) };
    case "text":
      if (column.codes) return { ...column, ...rows, codes: column.codes.subarray(start, end) };
      return { ...column, ...rows, starts: column.starts.subarray(start, end), ends: column.ends.subarray(start, end) };
    case "struct":
      return { ...column, ...rows, children: column.children.map((child) => sliceColumn(child, start, end)) };
    case "dense":
      return { ...column, ...rows, values: column.values.subarray(start * column.size, end * column.size) };
    case "list":
    case "sparse": {
      const [first, last] = [column.offsets[start], column.offsets[end]];
      const offsets = new Int32Array(end - start + 1);
      for (let row = start; row <= end; row++) offsets[row - start] = column.offsets[row] - first;
      if (column.layout === "list")
        return { ...column, ...rows, offsets, items: sliceColumn(column.items, first, last) };
      const entries = { indices: column.indices.subarray(first, last), values: column.values.subarray(first, last) };
      return withSizes({ ...column, ...rows, offsets, ...entries }, column.sizes?.subarray(start, end));
    }
  }
}

/** Splits a batch into batches of at most `rows` rows. An empty batch yields nothing. */
export function* splitBatch(batch: Batch, rows: number): Generator<Batch> {
  for (let start = 0; start < batch.length; start += rows) {
    const end = Math.min(batch.length, start + rows);
    yield { length: end - start, columns: batch.columns.map((column) => sliceColumn(column, start, end)) };
  }
}

/** The given rows, in the given order. `gatherDoubles` may replace the loop that copies rows of `width` doubles. */
export function takeRows<C extends Column>(column: C, rows: Int32Array, gatherDoubles = gatherRuns): C {
  return take(column, rows, gatherDoubles) as C;
}

function take(column: Column, rows: Int32Array, gatherDoubles: typeof gatherRuns): Column {
  const kept = column.valid && gather(column.valid, rows, new Uint8Array(rows.length));
  const valid = kept?.includes(0) ? kept : null;
  if (column.layout === "number") return numberColumn(gatherDoubles(column.values, rows, 1), valid);
  const base = { length: rows.length, valid };
  switch (column.layout) {
    case "long":
      return { ...column, ...base, values: gatherLongs(column.values, rows) };
    case "decimal":
      return { ...column, ...base, values: Array.from(rows, (row) => column.values[row]) };
    case "text":
      if (column.codes) return { ...column, ...base, codes: gatherInts(column.codes, rows) };
      return { ...column, ...base, starts: gatherInts(column.starts, rows), ends: gatherInts(column.ends, rows) };
    case "struct":
      return { ...column, ...base, children: column.children.map((child) => take(child, rows, gatherDoubles)) };
    case "dense":
      return { ...column, ...base, values: gatherDoubles(column.values, rows, column.size) };
    case "list": {
      const { offsets, entries } = takeRanges(column.offsets, rows);
      return { ...column, ...base, offsets, items: take(column.items, entries, gatherDoubles) };
    }
    case "sparse": {
      const { offsets, entries } = takeRanges(column.offsets, rows);
      const taken = { indices: gatherInts(column.indices, entries), values: gatherDoubles(column.values, entries, 1) };
      return withSizes({ ...column, ...base, offsets, ...taken }, column.sizes && gatherInts(column.sizes, rows));
    }
  }
}

/** Sets the row sizes of a sparse column. They are stored only if the non-null rows differ in size. */
export function withSizes(column: SparseColumn, sizes: Int32Array | undefined): SparseColumn {
  if (!sizes) return column;
  const { sizes: _, ...even } = column;
  const present = sizes.filter((_size, row) => column.valid?.[row] !== 0);
  const size = present.reduce((a, b) => Math.max(a, b), 0);
  return present.every((other) => other === size) ? { ...even, size } : { ...even, size, sizes };
}

function takeRanges(source: Int32Array, rows: Int32Array): { offsets: Int32Array; entries: Int32Array } {
  const offsets = new Int32Array(rows.length + 1);
  for (let i = 0; i < rows.length; i++) offsets[i + 1] = offsets[i] + source[rows[i] + 1] - source[rows[i]];
  const entries = intsToFill(offsets[rows.length]);
  for (let i = 0; i < rows.length; i++) {
    const shift = source[rows[i]] - offsets[i];
    for (let k = offsets[i]; k < offsets[i + 1]; k++) entries[k] = k + shift;
  }
  return { offsets, entries };
}

function gather<A extends Uint8Array | Int32Array>(source: A, rows: Int32Array, target: A): A {
  for (let i = 0; i < rows.length; i++) target[i] = source[rows[i]];
  return target;
}

function gatherInts(source: Int32Array, rows: Int32Array): Int32Array {
  return gather(source, rows, intsToFill(rows.length));
}

function gatherLongs(source: BigInt64Array, rows: Int32Array): BigInt64Array {
  const target = arrayToFill<BigInt64Array>(BigInt64Array, rows.length);
  for (let i = 0; i < rows.length; i++) target[i] = source[rows[i]];
  return target;
}

/** The number of doubles from which one bulk copy is faster than a loop. */
const MIN_BULK_COPY = 12;

function gatherRuns(source: Float64Array, rows: Int32Array, width: number): Float64Array {
  const target = doublesToFill(rows.length * width);
  if (width === 1) {
    for (let i = 0; i < rows.length; i++) target[i] = source[rows[i]];
    return target;
  }
  for (let i = 0, next = 1; i < rows.length; i = next++) {
    while (next < rows.length && rows[next] === rows[next - 1] + 1) next++;
    const from = rows[i] * width;
    const count = (next - i) * width;
    const to = i * width;
    if (count >= MIN_BULK_COPY) target.set(new Float64Array(source.buffer, source.byteOffset + 8 * from, count), to);
    else for (let k = 0; k < count; k++) target[to + k] = source[from + k];
  }
  return target;
}
