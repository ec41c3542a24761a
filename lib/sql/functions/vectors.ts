/** Conversions between Spark ML's vectors and arrays. */
import { type Column, isNull, listColumn, numberColumn, type VectorColumn } from "../../columns/column.js";
import { PipefitError, quote } from "../../columns/errors.js";
import { arrayOf, isNumeric } from "../../columns/schema.js";
import { cast } from "../cast.js";
import type { Cell } from "../cells.js";
import { rejectArgument } from "../coercion.js";
import { type Functions, generic } from "../signature.js";
import { constantValue, derived, type Rows, rowwise } from "../term.js";

/** A batch of vectors of this size takes 1 GB once their zeros are written out. */
const MAX_SIZE = 16_384;

function toArrays(column: VectorColumn): Column {
  const { length, size, valid } = column;
  if (size > MAX_SIZE) {
    throw new PipefitError(
      `vectors of size ${size} are too long to become arrays: the limit is ${MAX_SIZE}. Pick entries with a VectorSlicer first.`,
    );
  }
  const offsets = new Int32Array(length + 1);
  for (let row = 0; row < length; row++) {
    offsets[row + 1] = offsets[row] + (column.layout === "sparse" ? (column.sizes?.[row] ?? size) : size);
  }
  if (column.layout === "dense") return listColumn(offsets, numberColumn(column.values), valid);
  const values = new Float64Array(offsets[length]);
  for (let row = 0; row < length; row++) {
    if (isNull(column, row)) continue;
    for (let k = column.offsets[row]; k < column.offsets[row + 1]; k++)
      values[offsets[row] + column.indices[k]] = column.values[k];
  }
  return listColumn(offsets, numberColumn(values), valid);
}

/** Vectors. */
export const vectorFunctions: Functions = {
  vector_to_array: {
    arity: [1, 2],
    takes: ["vector"],
    bind([vector, dtype]) {
      if (vector.type !== "vector") rejectArgument(vector, "a vector");
      const name = dtype ? String(constantValue(dtype, "the type")) : "float64";
      if (name !== "float64" && name !== "float32") {
        throw new PipefitError(`the type must be "float64" or "float32", but is ${quote(name)}.`);
      }
      const evaluate = (rows: Rows): Column => toArrays(rows.get(vector) as VectorColumn);
      return cast(derived(arrayOf("double"), [vector], evaluate), arrayOf(name === "float32" ? "float" : "double"));
    },
  },
  array_to_vector: generic(1, ([list]) => {
    const { type } = list;
    if (typeof type === "string" || type.kind !== "array" || !isNumeric(type.element))
      rejectArgument(list, "an array of numbers");
    return rowwise("vector", [cast(list, arrayOf("double"))], (items: readonly Cell[]) => {
      if (items.includes(null)) throw new PipefitError("a vector cannot hold a null. Fill it with coalesce first.");
      return items;
    });
  }),
};
