import type { Frame } from "../../../pipeline/frame.js";
import type { Ref } from "../../../pipeline/graph.js";
import { numberInput, uncheckedVectorInput } from "../../../pipeline/inputs.js";
import { handleInvalid, inputCols, outputCol } from "../../../pipeline/shared-params.js";
import { Transformer } from "../../../pipeline/transformer.js";
import { firstNull, isNull, type NumberColumn, numberColumn, type VectorColumn } from "../../../table/column.js";
import { quote, RowError } from "../../../table/errors.js";
import { type Attribute, type Field, type Shape, vectorSize } from "../../../table/schema.js";
import { checkSize, denseColumn, SparseBuilder } from "../../../table/vector.js";

const params = {
  inputCols: inputCols.required(),
  outputCol,
  handleInvalid: handleInvalid("For a null, or a NaN in a numeric column: fail, drop the row, or put NaN.", [
    "error",
    "skip",
    "keep",
  ]),
};

type Part = NumberColumn | VectorColumn;

/** Positions of a vector wider than this, such as hashed terms, are not given a name each. */
const MOST_NAMES = 10_000;

/** Joins numeric, boolean and vector columns into one vector. */
export class VectorAssembler extends Transformer<typeof params> {
  static readonly definition = { className: "org.apache.spark.ml.feature.VectorAssembler", params };

  protected apply(frame: Frame): Frame {
    const { inputCols, outputCol, handleInvalid } = this.params;
    const parts = inputCols.map((name): Ref<Part> => {
      return frame.column(name).field.type === "vector"
        ? uncheckedVectorInput(frame, name)
        : numberInput(frame, name, { orBoolean: true });
    });
    const sizes = parts.map(({ field }) => (field.type === "vector" ? vectorSize(field) : 1));
    const rows =
      handleInvalid === "skip" && parts.length > 0
        ? frame.filter(frame.derive("complete", { type: "boolean" }, parts, completeRows))
        : frame;
    const shape = shapeOf(
      parts.map(({ field }) => field),
      sizes,
    );
    return rows.add(outputCol, shape, [frame.position, ...parts], ([{ length }, ...columns]) => {
      for (const [index, column] of columns.entries()) {
        if (handleInvalid === "error") checkComplete(column, inputCols[index]);
        if (column.layout !== "number" && column.valid?.includes(1) !== false)
          checkSize(column, quote(inputCols[index]), sizes[index]);
      }
      const widths = columns.map((column, index) => sizes[index] ?? (column.layout === "number" ? 1 : column.size));
      return columns.some(({ layout }) => layout === "sparse")
        ? joinSparse(length, columns, widths)
        : joinDense(length, columns, widths);
    });
  }
}

function shapeOf(fields: readonly Field[], sizes: readonly (number | undefined)[]): Shape {
  if (sizes.includes(undefined)) return { type: "vector" };
  const attributes = fields.flatMap(({ name, type, attribute, attributes }, index): readonly Attribute[] => {
    if (type !== "vector") return [{ kind: "numeric", ...attribute, name }];
    const own = attributes ?? new Array<Attribute>(sizes[index] ?? 0).fill({ kind: "numeric" });
    return own.length > MOST_NAMES && !attributes
      ? own
      : own.map((each, k) => ({ ...each, name: `${name}_${each.name ?? k}` }));
  });
  return { type: "vector", size: attributes.length, attributes };
}

function completeRows(columns: readonly Part[]): NumberColumn {
  const mask = new Float64Array(columns[0].length).fill(1);
  for (const column of columns) {
    for (let row = 0; row < mask.length; row++) {
      if (isNull(column, row) || (column.layout === "number" && Number.isNaN(column.values[row]))) mask[row] = 0;
    }
  }
  return numberColumn(mask);
}

function checkComplete(column: Part, name: string): void {
  let row = firstNull(column);
  if (row < 0 && column.layout === "number" && column.values.includes(Number.NaN))
    row = column.values.findIndex(Number.isNaN);
  if (row < 0) return;
  const remedy = 'Fill it with an Imputer, or set handleInvalid to "skip" to drop such rows or "keep" to put NaN.';
  throw new RowError(row, `column ${quote(name)} is ${isNull(column, row) ? "null" : "NaN"}. ${remedy}`);
}

/** Rows in a tile: few enough that its part of the output stays in the processor's first cache while every column is copied in. */
const TILE_ROWS = 64;

function joinDense(length: number, columns: readonly Part[], widths: readonly number[]): VectorColumn {
  const joined = denseColumn(
    length,
    widths.reduce((a, b) => a + b, 0),
  );
  const { size, values: target } = joined;
  for (let start = 0; start < length; start += TILE_ROWS) {
    const end = Math.min(length, start + TILE_ROWS);
    for (let index = 0, offset = 0; index < columns.length; offset += widths[index++]) {
      const { values, valid } = columns[index];
      const width = widths[index];
      if (width === 1 && valid === null) {
        for (let row = start; row < end; row++) target[row * size + offset] = values[row];
        continue;
      }
      for (let row = start; row < end; row++) {
        for (let k = 0; k < width; k++)
          target[row * size + offset + k] = valid?.[row] === 0 ? Number.NaN : values[row * width + k];
      }
    }
  }
  return joined;
}

function joinSparse(length: number, columns: readonly Part[], widths: readonly number[]): VectorColumn {
  const joined = new SparseBuilder(
    length,
    columns.reduce((total, column) => total + column.values.length, 0),
  );
  for (let row = 0; row < length; row++) {
    for (let index = 0, offset = 0; index < columns.length; offset += widths[index++]) {
      const column = columns[index];
      const width = widths[index];
      if (isNull(column, row)) {
        for (let k = 0; k < width; k++) joined.push(offset + k, Number.NaN);
      } else if (column.layout === "sparse") {
        for (let k = column.offsets[row]; k < column.offsets[row + 1]; k++)
          joined.push(offset + column.indices[k], column.values[k]);
      } else {
        for (let k = 0; k < width; k++)
          if (column.values[row * width + k] !== 0) joined.push(offset + k, column.values[row * width + k]);
      }
    }
    joined.endRow();
  }
  return joined.finish(widths.reduce((a, b) => a + b, 0));
}
