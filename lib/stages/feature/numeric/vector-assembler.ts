import {
  type AssembledColumn,
  asAssembled,
  assembledColumn,
  ONE_NUMBER,
  type Part,
  type PartLayout,
} from "../../../columns/assembled.js";
import { firstNull, isNull, type VectorColumn } from "../../../columns/column.js";
import { PipefitError, quote, RowError } from "../../../columns/errors.js";
import { type Attribute, type Field, type Shape, vectorSize } from "../../../columns/schema.js";
import { wrongSize } from "../../../columns/vector.js";
import { toVectors, withNullsAsNaN } from "../../../math/linalg/assembled.js";
import { allFinite } from "../../../math/linalg/dense-rows.js";
import { joinRowParts } from "../../../math/linalg/row-vectors.js";
import { handleInvalid, inputCols, outputCol } from "../../../pipeline/params/shared-params.js";
import { Transformer } from "../../../pipeline/transformer.js";
import { PARTS_SHAPE, partsOf, vectorsOf } from "../../../plan/assembled.js";
import type { Frame } from "../../../plan/frame.js";
import type { Ref } from "../../../plan/graph.js";
import { numberInput, uncheckedVectorInput } from "../../../plan/inputs.js";
import { completeRows } from "./complete-rows.js";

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
    const rows = handleInvalid === "skip" ? completeRows(frame, inputs) : frame;
    const sources = inputs.map((input): Ref<Part | AssembledColumn> => partsOf(input) ?? input);
    const parts = rows.derive(
      outputCol,
      PARTS_SHAPE,
      sources,
      (columns) => this.assemble(columns, sizes),
      (cells) => joinRowParts(cells, sizes),
    );
    const shape: Shape = sizes.every((size) => size !== undefined) ? outputShape(fields, sizes) : { type: "vector" };
    return rows.append(outputCol, vectorsOf(rows, parts, shape));
  }

  private assemble(
    columns: readonly (Part | AssembledColumn)[],
    sizes: readonly (number | undefined)[],
  ): AssembledColumn {
    const { inputCols, handleInvalid } = this.params;
    const parts: Part[] = [];
    const layouts: PartLayout[] = [];
    let finite = true;
    for (let index = 0; index < columns.length; index++) {
      const column = columns[index];
      // Parts that are plain and complete are taken over as they are.
      if (
        column.layout === "struct" &&
        column.finite &&
        !column.factors &&
        column.size === (sizes[index] ?? column.size)
      ) {
        for (const part of column.children) parts.push(part);
        for (const layout of column.layouts) layouts.push(layout);
        continue;
      }
      const part = column.layout === "struct" ? toVectors(column) : column;
      parts.push(part);
      layouts.push(part.layout === "number" ? ONE_NUMBER : layoutOf(part, sizes[index], inputCols[index]));
      if (part.valid === null && allFinite(part.values)) continue;
      finite = false;
      if (handleInvalid === "error") checkComplete(part, inputCols[index]);
    }
    const assembled = assembledColumn(parts, layouts, finite);
    return finite || parts.every(({ valid }) => valid === null) ? assembled : asAssembled(withNullsAsNaN(assembled));
  }
}

function layoutOf(column: VectorColumn, size: number | undefined, name: string): PartLayout {
  const width = size ?? sizeInBatch(column, name);
  checkWidth(column, width, name);
  return { width };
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
