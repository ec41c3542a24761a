/** Vector columns to and from the struct in which Spark stores them. */
import {
  isNull,
  type ListColumn,
  listColumn,
  type NumberColumn,
  numberColumn,
  type StructColumn,
  type VectorColumn,
} from "../../table/column.js";
import { withSizes } from "../../table/rows.js";
import { denseColumn, SparseBuilder } from "../../table/vector.js";

type Members = [NumberColumn, NumberColumn, ListColumn<NumberColumn>, ListColumn<NumberColumn>];

/** The vectors in a struct of type, size, indices and values. */
export function vectorsFromStruct({ length, valid, children }: StructColumn): VectorColumn {
  const [kinds, declared, indices, values] = children as Members;
  const isDense = (row: number): boolean => kinds.values[row] === 1;
  const sizes = new Int32Array(length).map((_, row) =>
    isDense(row) ? values.offsets[row + 1] - values.offsets[row] : declared.values[row],
  );
  if (valid === null && sizes.every((size, row) => isDense(row) && size === sizes[0])) {
    return denseColumn(length, sizes[0] ?? 0, values.items.values);
  }
  const sparse = new SparseBuilder(length, values.items.length);
  for (let row = 0; row < length; row++) {
    const count = valid?.[row] === 0 ? 0 : values.offsets[row + 1] - values.offsets[row];
    for (let k = 0; k < count; k++) {
      const index = isDense(row) ? k : indices.items.values[indices.offsets[row] + k];
      sparse.push(index, values.items.values[values.offsets[row] + k]);
    }
    sparse.endRow();
  }
  return withSizes({ ...sparse.finish(0), valid }, sizes);
}

/** Vectors as a struct of type, size, indices and values. */
export function vectorsToStruct(column: VectorColumn): StructColumn {
  const { length, valid, size } = column;
  const values = numberColumn(column.values);
  const filled = (value: number): Float64Array => new Float64Array(length).fill(value);
  let children: Members;
  if (column.layout === "dense") {
    const none = new Uint8Array(length);
    const offsets = new Int32Array(length + 1).map((_, row) => row * size);
    const noIndices = listColumn(new Int32Array(length + 1), numberColumn(new Float64Array(0)), none);
    children = [numberColumn(filled(1)), numberColumn(filled(0), none), noIndices, listColumn(offsets, values)];
  } else {
    const sizes = filled(0).map((_, row) => (isNull(column, row) ? 0 : (column.sizes?.[row] ?? size)));
    const indices = listColumn(column.offsets, numberColumn(new Float64Array(column.indices)));
    children = [numberColumn(filled(0)), numberColumn(sizes), indices, listColumn(column.offsets, values)];
  }
  return { layout: "struct", length, valid, children };
}
