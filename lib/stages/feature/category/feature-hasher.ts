import {
  isNull,
  type NumberColumn,
  numberColumn,
  type SparseColumn,
  type TextColumn,
} from "../../../columns/column.js";
import { PipefitError } from "../../../columns/errors.js";
import { isNumeric } from "../../../columns/schema.js";
import { entryOf } from "../../../columns/text.js";
import { SparseBuilder } from "../../../columns/vector.js";
import { bucket, murmur3, SPARK_SEED } from "../../../math/murmur.js";
import { withRoom } from "../../../math/text/term-table.js";
import { param } from "../../../pipeline/params/params.js";
import { inputCols, outputCol } from "../../../pipeline/params/shared-params.js";
import type { ColumnUse } from "../../../pipeline/scoring/model-inputs.js";
import { Transformer } from "../../../pipeline/transformer.js";
import type { Frame } from "../../../plan/frame.js";
import type { Ref } from "../../../plan/graph.js";
import { numberInput } from "../../../plan/inputs.js";
import { repeated } from "../distinct.js";
import { categoryText } from "./category-text.js";

const params = {
  inputCols: inputCols.required(),
  outputCol,
  numFeatures: param
    .int("Number of features in the output vectors. Use a power of two to distribute the hashes evenly.", { min: 1 })
    .default(2 ** 18),
  categoricalCols: param.strings("Numeric columns in inputCols to treat as categorical."),
};

/**
 * Hashes columns into one vector. A number is stored at the hash of its column's name, and a category as a 1 at the
 * hash of "name=value".
 */
export class FeatureHasher extends Transformer<typeof params> {
  static readonly definition = { className: "org.apache.spark.ml.feature.FeatureHasher", params };

  /** @internal */
  override columnUses(): ColumnUse[] {
    const categorical = new Set(this.params.categoricalCols);
    return this.columnsIn("input").map((name) => ({ name, as: categorical.has(name) ? "spelling" : "operand" }));
  }

  protected apply(frame: Frame): Frame {
    const { inputCols, outputCol, numFeatures: size, categoricalCols = [] } = this.params;
    const problem = repeated("inputCols", inputCols);
    if (problem) throw new PipefitError(`${problem}. List each column once.`);
    const declared = new Set(categoricalCols);
    const isCategory = (name: string): boolean => !isNumeric(frame.column(name).field.type) || declared.has(name);
    const numbers = inputCols.filter((name) => !isCategory(name));
    const fixed = numbers.map((name) => hashPosition(Buffer.from(name), Buffer.byteLength(name), size));
    const categories = inputCols.filter(isCategory).map((name): Ref<NumberColumn> => {
      const prefix = Buffer.from(`${name}=`);
      return frame.derive(`${name}=`, { type: "integer" }, [categoryText(frame, name)], ([text]) =>
        hashPositions(prefix, text, size),
      );
    });
    const inputs = [...numbers.map((name) => numberInput(frame, name)), ...categories];
    return frame.add(outputCol, { type: "vector", size }, [frame.position, ...inputs], ([{ length }, ...columns]) =>
      gather(length, columns, fixed, size),
    );
  }
}

function hashPosition(bytes: Uint8Array, length: number, size: number): number {
  return bucket(murmur3(bytes, 0, length, SPARK_SEED), size);
}

function hashPositions(prefix: Uint8Array, text: TextColumn, size: number): NumberColumn {
  const { length, bytes, starts, ends } = text;
  const positions = new Float64Array(length);
  const known = new Map<number, number>();
  let key: Uint8Array = Uint8Array.from(prefix);
  for (let row = 0; row < length; row++) {
    if (isNull(text, row)) continue;
    const entry = entryOf(text, row);
    let position = known.get(entry);
    if (position === undefined) {
      const shift = prefix.length - starts[entry];
      key = withRoom(key, ends[entry] + shift);
      for (let k = starts[entry]; k < ends[entry]; k++) key[k + shift] = bytes[k];
      position = hashPosition(key, ends[entry] + shift, size);
      if (text.codes) known.set(entry, position);
    }
    positions[row] = position;
  }
  return numberColumn(positions, text.valid);
}

/** Insertion sort is fastest up to this many entries. Above it, its quadratic cost dominates. */
const MAX_INSERTION_SORT = 64;

/** Sorts the first `count` entries by position. The sort is stable, so collisions add up in the order of the columns. */
function sortEntries(positions: Int32Array, values: Float64Array, count: number): void {
  if (count > MAX_INSERTION_SORT) {
    const keys = new Float64Array(count);
    for (let k = 0; k < count; k++) keys[k] = positions[k] * count + k;
    keys.sort();
    const unsorted = values.slice(0, count);
    for (let k = 0; k < count; k++) {
      const from = keys[k] % count;
      positions[k] = (keys[k] - from) / count;
      values[k] = unsorted[from];
    }
    return;
  }
  for (let k = 1; k < count; k++) {
    const position = positions[k];
    const value = values[k];
    let at = k;
    for (; at > 0 && positions[at - 1] > position; at--) {
      positions[at] = positions[at - 1];
      values[at] = values[at - 1];
    }
    positions[at] = position;
    values[at] = value;
  }
}

/** The first columns hold the values for the `fixed` positions, and the rest hold the positions of ones. Collisions add up. */
function gather(
  length: number,
  columns: readonly NumberColumn[],
  fixed: readonly number[],
  size: number,
): SparseColumn {
  const vectors = new SparseBuilder(length, length * columns.length);
  const [positions, values] = [new Int32Array(columns.length), new Float64Array(columns.length)];
  for (let row = 0; row < length; row++) {
    let count = 0;
    for (let index = 0; index < columns.length; index++) {
      if (isNull(columns[index], row)) continue;
      const value = columns[index].values[row];
      positions[count] = index < fixed.length ? fixed[index] : value;
      values[count++] = index < fixed.length ? value : 1;
    }
    sortEntries(positions, values, count);
    for (let k = 0; k < count; k++) {
      if (k + 1 < count && positions[k + 1] === positions[k]) values[k + 1] += values[k];
      else vectors.push(positions[k], values[k]);
    }
    vectors.endRow();
  }
  return vectors.finish(size);
}
