import { firstNull, isNull, type VectorColumn } from "../../../columns/column.js";
import { PipefitError, quote, RowError } from "../../../columns/errors.js";
import { type Attribute, type Field, type Shape, vectorSize } from "../../../columns/schema.js";
import { wrongSize } from "../../../columns/vector.js";
import { allFinite } from "../../../math/linalg/dense-rows.js";
import { handleInvalid, inputCols, outputCol } from "../../../pipeline/params/shared-params.js";
import { Transformer } from "../../../pipeline/transformer.js";
import type { Frame } from "../../../plan/frame.js";
import type { Ref } from "../../../plan/graph.js";
import { numberInput, uncheckedVectorInput } from "../../../plan/inputs.js";
import { completeRows } from "./complete-rows.js";
import { join, type Part } from "./joining.js";

const params = {
  inputCols: inputCols.required(),
  outputCol,
  handleInvalid: handleInvalid(
    "How to handle a null, or a NaN in a numeric column: raise an error, skip the row, or keep it as NaN.",
    ["error", "skip", "keep"],
  ),
};

/** The features of a vector larger than this, such as hashed terms, do not get individual names. */
const MAX_NAMES = 10_000;

/** Joins numeric, boolean and vector columns into one vector, which is sparse if any of them is. */
export class VectorAssembler extends Transformer<typeof params> {
  static readonly definition = { className: "org.apache.spark.ml.feature.VectorAssembler", params };

  protected apply(frame: Frame): Frame {
    const { inputCols, outputCol, handleInvalid } = this.params;
    if (inputCols.length === 0) throw new PipefitError("inputCols is empty. Name the columns to join.");
    const fields = inputCols.map((name) => frame.column(name).field);
    const inputs = inputCols.map((name, index): Ref<Part> => {
      const isVector = fields[index].type === "vector";
      return isVector ? uncheckedVectorInput(frame, name) : numberInput(frame, name, { orBoolean: true });
    });
    const sizes = fields.map((field) => (field.type === "vector" ? vectorSize(field) : 1));
    const declared = sizes.every((size) => size !== undefined) ? sizes : undefined;
    const vectors = [...fields.keys()].filter((index) => fields[index].type === "vector");
    const rows = handleInvalid === "skip" ? completeRows(frame, inputs) : frame;
    return rows.add(outputCol, declared ? outputShape(fields, declared) : { type: "vector" }, inputs, (parts) => {
      const widths =
        declared ?? parts.map((part, index) => sizes[index] ?? sizeInBatch(part as VectorColumn, inputCols[index]));
      for (const index of vectors) checkWidth(parts[index] as VectorColumn, widths[index], inputCols[index]);
      const joined = join(parts[0].length, parts, widths);
      // A null or NaN in any part shows in the result, where one pass finds it.
      if (handleInvalid === "error" && !allFinite(joined.values)) {
        for (const [index, part] of parts.entries()) checkComplete(part, inputCols[index]);
      }
      return joined;
    });
  }
}

function outputShape(fields: readonly Field[], sizes: readonly number[]): Shape {
  const attributes = fields.flatMap(({ name, type, attribute, attributes }, index): readonly Attribute[] => {
    // As in Spark, only a double keeps its metadata, so an integer cluster id, for example, is not categorical.
    if (type !== "vector") return [{ kind: "numeric", ...(type === "double" && attribute), name }];
    const own = attributes ?? new Array<Attribute>(sizes[index]).fill({ kind: "numeric" });
    if (own.length > MAX_NAMES && !attributes) return own;
    return own.map((each, k) => ({ ...each, name: `${name}_${each.name ?? k}` }));
  });
  if (!fields.some(({ names }) => names)) return { type: "vector", size: attributes.length, attributes };
  // The names that a scaler passed on are more useful in reports than Spark's numeric suffixes.
  const known = fields.flatMap(({ names }, index) => Array.from({ length: sizes[index] }, (_, k) => names?.[k]));
  const names = known.map((name, position) => name ?? attributes[position].name ?? String(position));
  return { type: "vector", size: attributes.length, attributes, names };
}

/** The size of a batch's first vector, for a column that declares none. */
function sizeInBatch(column: VectorColumn, name: string): number {
  const first = column.valid?.indexOf(1) ?? 0;
  if (first >= 0 || column.length === 0) return (column.layout === "sparse" && column.sizes?.[first]) || column.size;
  throw new RowError(
    0,
    `column ${quote(name)} is null, and the size of its vectors is unknown. Give it with a VectorSizeHint.`,
  );
}

function checkWidth(column: VectorColumn, width: number, name: string): void {
  const sizes = column.layout === "sparse" ? column.sizes : undefined;
  if (!sizes && column.size === width) return;
  for (let row = 0; row < column.length; row++) {
    const size = sizes?.[row] ?? column.size;
    if (size !== width && !isNull(column, row)) throw new RowError(row, wrongSize(quote(name), width, size));
  }
}

function checkComplete(part: Part, name: string): void {
  let row = firstNull(part);
  if (row < 0 && part.layout === "number") row = part.values.findIndex(Number.isNaN);
  if (row < 0) return;
  const remedy = 'Fill it with an Imputer, or set handleInvalid to "skip" to drop such rows or "keep" to put NaN.';
  throw new RowError(row, `column ${quote(name)} is ${isNull(part, row) ? "null" : "NaN"}. ${remedy}`);
}
