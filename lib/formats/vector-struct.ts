/** Vector columns to and from the struct in which Spark stores them. */
import {
  isNull,
  type ListColumn,
  listColumn,
  MATRIX_STRUCT,
  type NumberColumn,
  numberColumn,
  type SparseColumn,
  type StructColumn,
  VECTOR_STRUCT,
  type VectorColumn,
} from "../columns/column.js";
import { RowError } from "../columns/errors.js";
import { intsToFill } from "../columns/memory/allocation.js";
import { takeRows, withSizes } from "../columns/rows.js";
import { type DataType, type Schema, typeName } from "../columns/schema.js";
import { denseColumn, sparseColumn } from "../columns/vector.js";

type Members = [NumberColumn, NumberColumn, ListColumn<NumberColumn>, ListColumn<NumberColumn>];

/** The `type` of a stored vector that lists its positions. */
export const SPARSE = 0;
/** The `type` of a stored vector that has all its positions. */
export const DENSE = 1;

/** The type of a struct with these fields. Vectors are recognized by their shape: most tools drop Spark's footer key. */
export function structType(fields: Schema): DataType {
  const type: DataType = { kind: "struct", fields };
  if (fields[0]?.name !== "type") return type;
  // Spark takes a wider first field too.
  const name = typeName(type).replace(/^struct<type:(?:short|integer),/, "struct<type:byte,");
  return name === typeName(VECTOR_STRUCT) ? "vector" : name === typeName(MATRIX_STRUCT) ? "matrix" : type;
}

function malformed(row: number, problem: string): RowError {
  return new RowError(row, `a vector ${problem}. Correct the program that wrote it.`);
}

/** The vectors in a struct of type, size, indices and values. */
export function vectorsFromStruct(struct: StructColumn): VectorColumn {
  const { length, valid } = struct;
  const [kinds, , , { offsets, items, valid: hasValues }] = struct.children as Members;
  const size = length === 0 ? 0 : offsets[1];
  let even = [valid, kinds.valid, hasValues, items.valid].every((flags) => !flags?.includes(0));
  for (let row = 0; even && row < length; row++)
    even = kinds.values[row] === DENSE && offsets[row + 1] === (row + 1) * size;
  return even ? denseColumn(length, size, items.values) : sparseFromStruct(struct);
}

function hasNull(valid: Uint8Array | null, start: number, count: number): boolean {
  return valid?.subarray(start, start + count).includes(0) ?? false;
}

/** Copies a row's `count` indices from `first` on to `start`, and checks them. */
function copyIndices(
  stored: Float64Array,
  first: number,
  count: number,
  indices: Int32Array,
  start: number,
  size: number,
  row: number,
): void {
  for (let k = 0, last = -1; k < count; k++) {
    const index = stored[first + k];
    if (index <= last || index >= size)
      throw malformed(row, `of size ${size} has the index ${index} out of order or out of range`);
    indices[start + k] = last = index;
  }
}

function sparseFromStruct({ length, valid, children }: StructColumn): SparseColumn {
  const [kinds, declared, stored, lists] = children as Members;
  const offsets = intsToFill(length + 1);
  const sizes = new Int32Array(length);
  const indices = intsToFill(lists.items.length);
  let used = 0;
  // The size of all rows so far, or -1 before the first, or NaN if they differ.
  let common = -1;
  for (let row = 0; row < length; row++) {
    offsets[row] = used;
    if (valid !== null && valid[row] === 0) continue;
    const start = lists.offsets[row];
    const first = stored.offsets[row];
    const count = lists.offsets[row + 1] - start;
    const dense = kinds.values[row] === DENSE;
    const sparse = kinds.values[row] === SPARSE && !isNull(declared, row) && declared.values[row] >= 0;
    if (isNull(kinds, row) || isNull(lists, row) || !(dense || (sparse && stored.offsets[row + 1] - first === count))) {
      throw malformed(row, "is neither dense nor sparse");
    }
    if (hasNull(lists.items.valid, start, count) || (!dense && hasNull(stored.items.valid, first, count))) {
      throw malformed(row, "holds a null");
    }
    const size = dense ? count : declared.values[row];
    if (dense) for (let k = 0; k < count; k++) indices[used + k] = k;
    else copyIndices(stored.items.values, first, count, indices, used, size, row);
    sizes[row] = size;
    if (size !== common) common = common === -1 ? size : Number.NaN;
    used += count;
  }
  offsets[length] = used;
  // A null row may have items, which are left out.
  const { items } = used === lists.items.length ? lists : takeRows(lists, presentRows(length, valid));
  const column = { ...sparseColumn(Math.max(0, common), offsets, indices.subarray(0, used), items.values), valid };
  return Number.isNaN(common) ? withSizes(column, sizes) : column;
}

function presentRows(length: number, valid: Uint8Array | null): Int32Array {
  return Int32Array.from({ length }, (_, row) => row).filter((row) => valid?.[row] !== 0);
}

/** Vectors as a struct of type, size, indices and values. A row that has all its positions is stored as dense. */
export function vectorsToStruct(column: VectorColumn): StructColumn {
  const { length, valid, size } = column;
  const [kinds, sizes] = [new Float64Array(length).fill(DENSE), new Float64Array(length)];
  const isSparse = new Uint8Array(length);
  let indices = listColumn(new Int32Array(length + 1), numberColumn(new Float64Array(0)));
  const offsets = column.layout === "sparse" ? column.offsets : new Int32Array(length + 1);
  if (column.layout === "dense") {
    for (let row = 0; row <= length; row++) offsets[row] = row * size;
  } else {
    const rows: number[] = [];
    for (let row = 0; row < length; row++) {
      const count = offsets[row + 1] - offsets[row];
      sizes[row] = column.sizes?.[row] ?? size;
      isSparse[row] = +(count < sizes[row]);
      indices.offsets[row + 1] = indices.offsets[row] + isSparse[row] * count;
      if (!isSparse[row]) continue;
      kinds[row] = SPARSE;
      rows.push(row);
    }
    const all = listColumn(offsets, numberColumn(new Float64Array(column.indices)));
    indices = { ...indices, items: (rows.length === length ? all : takeRows(all, Int32Array.from(rows))).items };
  }
  const sparseOnly = isSparse.includes(0) ? isSparse : null;
  const children: Members = [
    numberColumn(kinds),
    numberColumn(sizes, sparseOnly),
    { ...indices, valid: sparseOnly },
    listColumn(offsets, numberColumn(column.values)),
  ];
  return { layout: "struct", length, valid, children };
}
