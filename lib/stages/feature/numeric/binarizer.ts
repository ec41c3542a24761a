import { numberColumn, type VectorColumn } from "../../../columns/column.js";
import { quote } from "../../../columns/errors.js";
import { wrongType } from "../../../columns/schema.js";
import { checkSize, SparseBuilder, toDense } from "../../../columns/vector.js";
import { param } from "../../../pipeline/params/params.js";
import { columnPairs, oneOrManyColumns } from "../../../pipeline/params/shared-params.js";
import { Transformer } from "../../../pipeline/transformer.js";
import type { Frame } from "../../../plan/frame.js";
import { numberInput } from "../../../plan/inputs.js";
import { perColumn } from "./per-column.js";
import { addRowByRow } from "./scaling/scaling.js";

const params = {
  ...oneOrManyColumns,
  threshold: param.double("Threshold for binarization. Values above it become 1, and all others become 0.").default(0),
  thresholds: param.doubles("Threshold for each of inputCols."),
};

/** Turns doubles, or the entries of vectors, into 0 and 1. A double that is null or NaN becomes 0. */
export class Binarizer extends Transformer<typeof params> {
  static readonly definition = { className: "org.apache.spark.ml.feature.Binarizer", params };

  protected apply(input: Frame): Frame {
    const pairs = columnPairs(this.params);
    const thresholds = perColumn(this, "threshold", "thresholds");
    return pairs.reduce((frame, [inputCol, outputCol], index) => {
      const threshold = thresholds[index];
      const { field } = input.column(inputCol);
      if (field.type === "vector") {
        return addRowByRow(frame, { inputCol, outputCol }, (column) => binarizeVectors(column, threshold, inputCol));
      }
      if (field.type !== "double") throw wrongType(field, "a double or a vector", "Cast it to a double.");
      const shape = { type: "double", attribute: { kind: "binary", name: outputCol } } as const;
      return frame.add(outputCol, shape, [numberInput(frame, inputCol)], ([{ values, valid }]) => {
        const flags = above(values, threshold);
        return numberColumn(valid ? flags.map((flag, row) => flag & valid[row]) : flags);
      });
    }, input);
  }
}

function above(values: Float64Array, threshold: number): Float64Array {
  const flags = new Float64Array(values.length);
  for (let k = 0; k < flags.length; k++) flags[k] = Number(values[k] > threshold);
  return flags;
}

function binarizeVectors(column: VectorColumn, threshold: number, name: string): VectorColumn {
  if (threshold < 0) {
    checkSize(column, quote(name));
    const dense = toDense(column);
    // With a negative threshold, Spark outputs 1 for every value that is not at or below it, including NaN.
    return { ...dense, values: dense.values.map((value) => Number(!(value <= threshold))) };
  }
  if (column.layout === "dense") return { ...column, values: above(column.values, threshold) };
  const { length, offsets, indices, values } = column;
  const ones = new SparseBuilder(length, values.length);
  for (let row = 0; row < length; row++) {
    for (let k = offsets[row]; k < offsets[row + 1]; k++) if (values[k] > threshold) ones.push(indices[k], 1);
    ones.endRow();
  }
  return { ...column, ...ones.finish(column.size) };
}
