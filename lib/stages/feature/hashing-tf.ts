import { murmur3, SPARK_SEED } from "../../math/murmur.js";
import type { Frame } from "../../pipeline/frame.js";
import { notNull, tokensInput } from "../../pipeline/inputs.js";
import { param } from "../../pipeline/params.js";
import { oneColumn } from "../../pipeline/shared-params.js";
import { Transformer } from "../../pipeline/transformer.js";
import { isNull, type ListColumn, type SparseColumn, type TextColumn } from "../../table/column.js";
import { withoutCodes } from "../../table/text.js";
import { sparseColumn } from "../../table/vector.js";

const params = {
  ...oneColumn,
  numFeatures: param.int("The size of the vectors. A power of two spreads terms evenly.", { min: 1 }).default(2 ** 18),
  binary: param.boolean("Whether a term counts once however often it occurs.").default(false),
};

/** Counts the terms of each row, at positions given by their hashes. */
export class HashingTF extends Transformer<typeof params> {
  static readonly definition = { className: "org.apache.spark.ml.feature.HashingTF", params };

  protected apply(frame: Frame): Frame {
    const { inputCol, outputCol, numFeatures, binary } = this.params;
    const terms = notNull(frame, tokensInput(frame, inputCol));
    return frame.add(outputCol, { type: "vector", size: numFeatures }, [terms], ([column]) =>
      countTerms(column, numFeatures, binary),
    );
  }
}

function countTerms(
  { length, offsets: rows, items }: ListColumn<TextColumn>,
  size: number,
  binary: boolean,
): SparseColumn {
  const { bytes, starts, ends } = withoutCodes(items);
  const indices = new Int32Array(items.length);
  for (let k = 0; k < indices.length; k++) {
    const index = (isNull(items, k) ? SPARK_SEED : murmur3(bytes, starts[k], ends[k], SPARK_SEED)) % size;
    indices[k] = index < 0 ? index + size : index;
  }
  const offsets = new Int32Array(length + 1);
  const values = new Float64Array(items.length);
  let used = 0;
  for (let row = 0; row < length; row++) {
    indices.subarray(rows[row], rows[row + 1]).sort();
    for (let k = rows[row]; k < rows[row + 1]; k++) {
      if (used === offsets[row] || indices[used - 1] !== indices[k]) indices[used++] = indices[k];
      values[used - 1] = binary ? 1 : values[used - 1] + 1;
    }
    offsets[row + 1] = used;
  }
  return sparseColumn(size, offsets, indices, values);
}
