import type { NumberColumn, SparseColumn, VectorColumn } from "../../../columns/column.js";
import { PipefitError, quote, RowError } from "../../../columns/errors.js";
import { type Attribute, categoryCount, type Field, type Shape } from "../../../columns/schema.js";
import { denseColumn, SparseBuilder, toDense, toSparse } from "../../../columns/vector.js";
import { inputCols, outputCol } from "../../../pipeline/params/shared-params.js";
import { Transformer } from "../../../pipeline/transformer.js";
import type { Frame } from "../../../plan/frame.js";
import type { Ref } from "../../../plan/graph.js";
import { notNull, numberInput, vectorInput } from "../../../plan/inputs.js";
import { sparseInSpark } from "../spark-layout.js";

const params = { inputCols: inputCols.required(), outputCol };

/** An output with more features than this does not get individual feature names. */
const MAX_NAMES = 100_000;
const MAX_PRODUCTS = 2 ** 31 - 1;

/** Computes all products of one feature from each input column. A categorical feature is one-hot encoded first. */
export class Interaction extends Transformer<typeof params> {
  static readonly definition = { className: "org.apache.spark.ml.feature.Interaction", params };

  protected apply(frame: Frame): Frame {
    const { inputCols, outputCol } = this.params;
    if (inputCols.length === 0 || new Set(inputCols).size < inputCols.length) {
      throw new PipefitError("inputCols must name at least one column, and each only once.");
    }
    const inputs = inputCols.map((name): Ref<NumberColumn | VectorColumn> => {
      const isVector = frame.column(name).field.type === "vector";
      return isVector ? vectorInput(frame, name) : notNull(frame, numberInput(frame, name, { orBoolean: true }));
    });
    const resolved = inputs.every(({ pending }) => !pending);
    const factors = inputs.map(({ field }) => (resolved ? toFactor(field) : undefined));
    const shape = factors.every((factor) => factor !== undefined) ? outputShape(factors) : { type: "vector" as const };
    return frame.add(outputCol, shape, inputs, (columns) => {
      const product = columns.map((column, index) => encode(column, inputCols[index], factors[index])).reduce(cross);
      const dense = columns.every(({ layout }, index) => layout !== "sparse" && !factors[index]?.starts);
      return dense ? toDense(product) : product;
    });
  }
}

/** One input, with its categorical features one-hot encoded. */
interface Factor {
  readonly attributes: readonly Attribute[];
  /** The start of each feature's indicators, followed by the total size. Absent if every feature has one position. */
  readonly starts?: Int32Array;
}

/** Returns undefined for a vector of unknown size. */
function toFactor({ name, type, attribute, attributes, size }: Field): Factor | undefined {
  if (type === "vector" && size === undefined) return undefined;
  const features: readonly Attribute[] =
    type === "vector"
      ? (attributes ?? new Array(size).fill({ kind: "numeric" }))
      : [{ kind: "numeric", name, ...attribute }];
  const encodedFeatures = features.map((feature, index): Attribute[] => {
    const featureName = `${type === "vector" ? `${name}_` : ""}${feature.name ?? index}`;
    if (feature.kind !== "nominal") return [{ kind: "numeric", name: featureName }];
    const count = categoryCount(feature);
    if (count === undefined) {
      throw new PipefitError(
        `feature ${quote(featureName)} is categorical, but its number of categories is unknown. Index it with a VectorIndexer.`,
      );
    }
    return Array.from({ length: Math.max(1, count) }, (_, k) => ({
      kind: "binary",
      name: `${featureName}_${feature.values?.[k] ?? k}`,
    }));
  });
  const starts = new Int32Array(encodedFeatures.length + 1);
  for (const [index, indicators] of encodedFeatures.entries()) starts[index + 1] = starts[index] + indicators.length;
  return {
    attributes: encodedFeatures.flat(),
    starts: starts[encodedFeatures.length] > encodedFeatures.length ? starts : undefined,
  };
}

function outputShape(factors: readonly Factor[]): Shape {
  const size = factors.reduce((product, { attributes }) => productSize(product, attributes.length), 1);
  if (size > MAX_NAMES) return { type: "vector", size };
  const attributes = factors
    .map((factor) => factor.attributes)
    .reduce((heads, tails) =>
      heads.flatMap((head) => tails.map((tail): Attribute => ({ kind: "numeric", name: `${head.name}:${tail.name}` }))),
    );
  return { type: "vector", size, attributes };
}

function productSize(a: number, b: number): number {
  if (a * b <= MAX_PRODUCTS) return a * b;
  throw new PipefitError(`the columns have more than ${MAX_PRODUCTS} products. Cross fewer or smaller columns.`);
}

function encode(column: NumberColumn | VectorColumn, name: string, factor: Factor | undefined): SparseColumn {
  const vectors = column.layout === "number" ? denseColumn(column.length, 1, column.values) : column;
  if (!factor?.starts) return toSparse(vectors);
  const { starts } = factor;
  const { length, size, values } = toDense(vectors);
  const encoded = new SparseBuilder(length);
  for (let row = 0; row < length; row++) {
    // For a sparse row, Spark sets no indicator for category 0, and its models expect none.
    const skipsZeros = sparseInSpark(size, values, row * size, (row + 1) * size);
    for (let j = 0; j < size; j++) {
      const value = values[row * size + j];
      if (value === 0 && skipsZeros) continue;
      const count = starts[j + 1] - starts[j];
      if (count === 1) {
        if (value !== 0) encoded.push(starts[j], value);
      } else if (Number.isInteger(value) && value >= 0 && value < count) encoded.push(starts[j] + value, 1);
      else {
        throw new RowError(
          row,
          `column ${quote(name)} holds ${value} for a feature with categories 0 to ${count - 1}. Drop such rows, or index them.`,
        );
      }
    }
    encoded.endRow();
  }
  return encoded.finish(starts[size]);
}

function cross(a: SparseColumn, b: SparseColumn): SparseColumn {
  const size = productSize(a.size, b.size);
  const products = new SparseBuilder(a.length, Math.max(a.values.length, b.values.length));
  for (let row = 0; row < a.length; row++) {
    for (let i = a.offsets[row]; i < a.offsets[row + 1]; i++) {
      for (let k = b.offsets[row]; k < b.offsets[row + 1]; k++) {
        products.push(a.indices[i] * b.size + b.indices[k], a.values[i] * b.values[k]);
      }
    }
    products.endRow();
  }
  return products.finish(size);
}
