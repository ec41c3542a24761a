import { asAssembled, assembledColumn } from "../../../columns/assembled.js";
import { isNull, type NumberColumn, type SparseColumn } from "../../../columns/column.js";
import { PipefitError, quote, RowError } from "../../../columns/errors.js";
import { intsToFill } from "../../../columns/memory/allocation.js";
import type { RowVector } from "../../../columns/row-values.js";
import { type Attribute, categoryCount } from "../../../columns/schema.js";
import { sparseColumn } from "../../../columns/vector.js";
import { ones } from "../../../math/linalg/arrays.js";
import { allBelow } from "../../../math/numbers.js";
import { Estimator, type FitCost } from "../../../pipeline/estimator.js";
import { param } from "../../../pipeline/params/params.js";
import { columnPairs, handleInvalid, oneOrManyColumns } from "../../../pipeline/params/shared-params.js";
import { cell } from "../../../pipeline/persistence/cells.js";
import type { Persistence } from "../../../pipeline/persistence/folder.js";
import { Model } from "../../../pipeline/transformer.js";
import { type FitContext, onePass } from "../../../plan/aggregation.js";
import { PARTS_SHAPE, vectorsOf } from "../../../plan/assembled.js";
import type { Frame } from "../../../plan/frame.js";
import type { Ref } from "../../../plan/graph.js";
import { numberInput } from "../../../plan/inputs.js";
import { bytesFor, type InputSize, type MemoryEstimate } from "../../../plan/memory-estimates.js";
import { checkColumnCount, MAX_CATEGORIES, notAnIndex, tooManyCategories } from "./limits.js";

const params = {
  ...oneOrManyColumns,
  dropLast: param
    .boolean("Whether to encode the last category as all zeros, so that the vector's entries do not always sum to 1.")
    .default(true),
  handleInvalid: handleInvalid(
    "How to handle an index not seen during fitting: raise an error, or keep it as one extra category.",
    ["error", "keep"],
  ),
};

interface Sizes {
  /** Absent from Spark 2's OneHotEncoder, which was not fitted, and took the sizes from its input's metadata. */
  readonly categorySizes?: readonly number[];
}

/** Spark 2 called the estimator OneHotEncoderEstimator, and had a transformer under this name. */
const estimatorPersistence: Persistence<OneHotEncoder> = {
  save: () => undefined,
  load: async ({ sparkVersion, metadata }) =>
    sparkVersion[0] < 3 && metadata.class === OneHotEncoder.definition.className
      ? { as: OneHotEncoderModel, data: {} }
      : {},
};

/** Each category gets an entry in the metadata of the output. */
function categoryMemory(categories: number): MemoryEstimate {
  return bytesFor(categories, 120, 100);
}

/**
 * Learns the number of categories in each column of indices. The output of a StringIndexer needs no pass over the data.
 */
export class OneHotEncoder extends Estimator<typeof params, OneHotEncoderModel> {
  static readonly definition = {
    className: "org.apache.spark.ml.feature.OneHotEncoder",
    formerName: "org.apache.spark.ml.feature.OneHotEncoderEstimator",
    params,
    persistence: estimatorPersistence,
    agreement: "exact" as const,
  };

  protected train(frame: Frame, context: FitContext): OneHotEncoderModel | undefined {
    const categorySizes = columnPairs(this.params).map(([input]) => {
      const indices = indexInput(frame, input);
      if (indices.pending && indices.field.attribute) return undefined;
      return categoryCount(indices.field.attribute) ?? context.aggregate(frame, countCategories(indices, input));
    });
    if (!categorySizes.every((size) => size !== undefined)) return undefined;
    context.memory.reserve(frame, categoryMemory(categorySizes.reduce((a, b) => a + b, 0)));
    return new OneHotEncoderModel(this.optionsFor(OneHotEncoderModel), { categorySizes });
  }

  /** @internal */
  override estimateCost(): FitCost {
    return { rounds: [0, 1] };
  }

  /** @internal */
  override memory({ columns, rows, assume }: InputSize): MemoryEstimate {
    return categoryMemory(assume(Math.min(columns * rows, MAX_CATEGORIES)));
  }

  protected declare(frame: Frame): Frame {
    return columnPairs(this.params).reduce((result, [, output]) => result.promise(output, { type: "vector" }), frame);
  }
}

function indexInput(frame: Frame, name: string): Ref<NumberColumn> {
  const ref = numberInput(frame, name);
  if (ref.field.attribute?.kind !== "numeric") return ref;
  throw new PipefitError(`column ${quote(name)} is continuous. Discretize it with a Bucketizer.`);
}

function countCategories(indices: Ref<NumberColumn>, name: string) {
  return onePass({
    name: "largest index",
    inputs: [indices],
    shared: true,
    zero: () => 0,
    add(before, [column]) {
      let largest = before;
      for (let row = 0; row < column.length; row++) {
        const index = isNull(column, row) ? null : column.values[row];
        if (index === null || index < 0 || !Number.isInteger(index)) throw notAnIndex(row, name, index);
        if (index > largest) largest = index;
      }
      if (largest >= MAX_CATEGORIES) throw tooManyCategories(name);
      return largest;
    },
    merge: (left, right) => Math.max(left, right),
    finish: (largest) => largest + 1,
  });
}

const stored = { categorySizes: cell.array(cell.int) };

const persistence: Persistence<OneHotEncoderModel> = {
  save({ data: { categorySizes } }, folder) {
    if (categorySizes) folder.table("data", stored, [{ categorySizes }]);
    else folder.metadata({ class: OneHotEncoder.definition.className, sparkVersion: "2.4.8" });
  },
  async load(folder) {
    const data = await folder.row("data", stored);
    if (data.categorySizes.some((size) => size < 0 || size > 4 * MAX_CATEGORIES))
      throw folder.damaged(`a count of categories is not from 0 to ${4 * MAX_CATEGORIES}`);
    return { data };
  },
};

/** Encodes each index as a vector with a 1 at that position. A null stays null. */
export class OneHotEncoderModel extends Model<typeof params, Sizes> {
  static readonly definition = { className: "org.apache.spark.ml.feature.OneHotEncoderModel", params, persistence };

  /** The number of categories in each input column. */
  get categorySizes(): readonly number[] {
    return this.data.categorySizes ?? [];
  }

  protected apply(input: Frame): Frame {
    const { dropLast, handleInvalid } = this.params;
    const keep = handleInvalid === "keep";
    const pairs = columnPairs(this.params);
    checkColumnCount(pairs, this.data.categorySizes ?? pairs);
    return pairs.reduce((frame, [from, to], column) => {
      const indices = indexInput(input, from);
      if (indices.pending && !this.data.categorySizes) return frame.promise(to, { type: "vector" });
      const count = this.countFor(from, indices.field.attribute, column);
      const size = count + Number(keep) - Number(dropLast);
      const labels = indices.field.attribute?.values;
      const attributes = Array.from(
        { length: size },
        (_, index): Attribute => ({
          kind: "binary",
          name: index === count ? "invalidValues" : (labels?.[index] ?? String(index)),
        }),
      );
      const layouts = [{ width: size, oneHot: true }];
      const parts = frame.derive(
        to,
        PARTS_SHAPE,
        [indices],
        ([values]) =>
          allKnown(values, count)
            ? assembledColumn([values], layouts, true)
            : asAssembled(encode(values, count, size, keep ? undefined : from)),
        ([index]) => (index !== null && index >= 0 && index < count ? encodeRow(index | 0, size) : undefined),
      );
      return frame.append(to, vectorsOf(frame, parts, { type: "vector", size, attributes }));
    }, input);
  }

  private countFor(name: string, attribute: Attribute | undefined, column: number): number {
    const declared = categoryCount(attribute);
    const count = this.data.categorySizes?.[column] ?? declared;
    if (count === undefined) {
      throw new PipefitError(
        `this encoder from Spark 2 was never fitted, and column ${quote(name)} has no category count in its metadata. ` +
          "Put a StringIndexer before it, or fit a new OneHotEncoder.",
      );
    }
    if (declared !== undefined && declared !== count)
      throw new PipefitError(
        `column ${quote(name)} has ${declared} categories, but had ${count} in the fit. Fit it again.`,
      );
    if (declared !== undefined && declared < 2 && this.params.dropLast && this.params.handleInvalid !== "keep")
      throw new PipefitError(`column ${quote(name)} has fewer than 2 categories. Remove it, or set dropLast to false.`);
    return count;
  }
}

function encodeRow(index: number, size: number): RowVector {
  return index < size ? { size, indices: [index], values: [1] } : { size, indices: [], values: [] };
}

/** Whether every row has an index below `count`, so that the column itself can serve as the codes. */
function allKnown({ values, valid }: NumberColumn, count: number): boolean {
  return valid === null && allBelow(values, count);
}

/**
 * An index outside `count` raises an error if `errorColumn` names the column, and otherwise becomes category `count`.
 */
function encode(column: NumberColumn, count: number, size: number, errorColumn: string | undefined): SparseColumn {
  const { length, values, valid } = column;
  const offsets = intsToFill(length + 1);
  const indices = intsToFill(length);
  offsets[0] = 0;
  let used = 0;
  for (let row = 0; row < length; row++) {
    if (valid === null || valid[row] !== 0) {
      const known = values[row] >= 0 && values[row] < count;
      if (!known && errorColumn !== undefined) {
        const problem = `column ${quote(errorColumn)} holds ${values[row]}, but the fit saw only the categories 0 to ${count - 1}`;
        throw new RowError(row, `${problem}. Set handleInvalid to "keep".`);
      }
      const index = known ? values[row] | 0 : count;
      indices[used] = index;
      if (index < size) used++;
    }
    offsets[row + 1] = used;
  }
  return { ...sparseColumn(size, offsets, indices.subarray(0, used), ones(used)), valid };
}
