import { numberColumn, type VectorColumn } from "../../../columns/column.js";
import { PipefitError, quote, RowError } from "../../../columns/errors.js";
import { type Attribute, type Field, vectorSize } from "../../../columns/schema.js";
import { javaDouble } from "../../../columns/spelling.js";
import { SparseBuilder } from "../../../columns/vector.js";
import { Estimator } from "../../../pipeline/estimator.js";
import { param } from "../../../pipeline/params/params.js";
import { oneColumn } from "../../../pipeline/params/shared-params.js";
import { cell, type RowOf } from "../../../pipeline/persistence/cells.js";
import { oneRow } from "../../../pipeline/persistence/folder.js";
import { Model } from "../../../pipeline/transformer.js";
import { type FitContext, onePass } from "../../../plan/aggregation.js";
import type { Frame } from "../../../plan/frame.js";
import type { Ref } from "../../../plan/graph.js";
import { vectorInput } from "../../../plan/inputs.js";
import { bytesFor, type InputSize, type MemoryEstimate, sumEstimates } from "../../../plan/memory-estimates.js";
import { sparseInSpark } from "../spark-layout.js";
import { handleUnseen, MAX_CATEGORIES, tooManyCategories, UNKNOWN } from "./limits.js";

const params = {
  ...oneColumn,
  maxCategories: param
    .int("Maximum number of distinct values of a categorical feature. A feature with more is treated as continuous.", {
      min: 2,
    })
    .default(20),
  handleInvalid: handleUnseen,
};

/** The model allocates an object for each feature before it reads any row. */
const MAX_FEATURES = 2 ** 24;

const stored = { numFeatures: cell.int, categoryMaps: cell.map(cell.int, cell.map(cell.double, cell.int)) };
type Categories = RowOf<typeof stored>;

/** Finds the features of a vector that have few distinct values, and learns an index for each of those values. */
export class VectorIndexer extends Estimator<typeof params, VectorIndexerModel> {
  static readonly definition = {
    className: "org.apache.spark.ml.feature.VectorIndexer",
    params,
    agreement: "exact" as const,
  };

  protected train(frame: Frame, context: FitContext): VectorIndexerModel | undefined {
    const { inputCol, maxCategories } = this.params;
    const found = context.aggregate(frame, findCategories(vectorInput(frame, inputCol), maxCategories));
    return found && new VectorIndexerModel(this.optionsFor(VectorIndexerModel), found);
  }

  /** @internal */
  override memory({ features, rows, assumeNonZero }: InputSize): MemoryEstimate {
    // A feature that is always 0 is categorical too, so every feature has a map.
    const values = assumeNonZero(features * Math.min(rows, this.params.maxCategories));
    return sumEstimates(bytesFor(features, 1700, 300), bytesFor(values, 200, 100));
  }

  protected declare(frame: Frame): Frame {
    const { inputCol, outputCol, handleInvalid } = this.params;
    const rows = handleInvalid === "skip" ? frame.promiseFilter() : frame;
    return rows.promise(outputCol, { type: "vector", size: vectorSize(frame.column(inputCol).field) });
  }
}

interface ValueCounts {
  rows: number;
  size: number;
  /** For each feature, the count of each non-zero value, or null once there are too many distinct values. */
  readonly features: Map<number, Map<number, number> | null>;
}

function findCategories(vectors: Ref<VectorColumn>, maxCategories: number) {
  const addCount = ({ features }: ValueCounts, feature: number, value: number, times: number): void => {
    let values = features.get(feature);
    if (values === null) return;
    if (!values) {
      values = new Map();
      features.set(feature, values);
    }
    if (values.set(value, (values.get(value) ?? 0) + times).size > maxCategories) features.set(feature, null);
    if (values.size > MAX_CATEGORIES) throw tooManyCategories(vectors.field.name);
  };
  return onePass({
    name: `up to ${maxCategories} values`,
    inputs: [vectors],
    shared: true,
    zero: (): ValueCounts => ({ rows: 0, size: 0, features: new Map() }),
    add(seen, [column]) {
      const { size, values } = column;
      for (let k = 0; k < values.length; k++)
        if (values[k] !== 0) addCount(seen, column.layout === "dense" ? k % size : column.indices[k], values[k], 1);
      return { ...seen, rows: seen.rows + column.length, size };
    },
    merge(left, right) {
      for (const [feature, values] of right.features) {
        if (!values) left.features.set(feature, null);
        for (const [value, times] of values ?? []) addCount(left, feature, value, times);
      }
      return { ...left, rows: left.rows + right.rows, size: Math.max(left.size, right.size) };
    },
    finish({ rows, size, features }): Categories {
      const categoryMaps = new Map<number, Map<number, number>>();
      for (let feature = 0; feature < size; feature++) {
        if (features.get(feature) === null) continue;
        const values = features.get(feature) ?? new Map<number, number>();
        const hasZero = [...values.values()].reduce((a, b) => a + b, 0) < rows;
        // Zero comes first, so that sparse vectors stay sparse.
        const ordered = [...(hasZero ? [0] : []), ...Float64Array.from(values.keys()).sort()];
        if (ordered.length <= maxCategories)
          categoryMaps.set(feature, new Map(ordered.map((value, index) => [value, index])));
      }
      return { numFeatures: size, categoryMaps };
    },
  });
}

function inconsistency({ numFeatures, categoryMaps }: Categories): string | false {
  const isValid = ([feature, map]: [number, ReadonlyMap<number, number>]): boolean =>
    feature >= 0 &&
    feature < numFeatures &&
    [...map.values()].sort((a, b) => a - b).every((index, k) => index === k) &&
    !map.get(0);
  return (numFeatures < 0 || ![...categoryMaps].every(isValid)) && `its categories do not fit ${numFeatures} features`;
}

/** Replaces the values of categorical features by their indices, and marks those features for trees. */
export class VectorIndexerModel extends Model<typeof params, Categories> {
  static readonly definition = {
    className: "org.apache.spark.ml.feature.VectorIndexerModel",
    params,
    persistence: oneRow(stored, inconsistency),
  };

  /** The number of features in the input vectors. */
  get numFeatures(): number {
    return this.data.numFeatures;
  }

  /** For each categorical feature, the index of each of its values. */
  get categoryMaps(): Categories["categoryMaps"] {
    return this.data.categoryMaps;
  }

  protected apply(frame: Frame): Frame {
    const { inputCol, outputCol, handleInvalid } = this.params;
    const { numFeatures: size } = this;
    if (size > MAX_FEATURES)
      throw new PipefitError(`it has ${size} features, past the limit of ${MAX_FEATURES}. Index a shorter vector.`);
    const vectors = vectorInput(frame, inputCol, size);
    const indexer = new Indexer(this.data, vectors.field.attributes !== undefined);
    const onUnseen: OnUnseen = (row, feature, value) => {
      if (handleInvalid !== "error") return;
      const name = vectors.field.attributes?.[feature]?.name;
      const problem = `holds ${value} at position ${feature}${name ? ` (${name})` : ""}, which the fit did not see`;
      throw new RowError(row, `column ${quote(inputCol)} ${problem}. Set handleInvalid to "keep" or "skip".`);
    };
    const known = frame.derive("known", { type: "boolean" }, [vectors], ([column]) => {
      const mask = new Float64Array(column.length).fill(1);
      indexer.index(column, (row) => {
        mask[row] = 0;
      });
      return numberColumn(mask);
    });
    const shape = {
      type: "vector",
      size,
      attributes: this.attributesFor(vectors.field),
      names: vectors.field.names,
    } as const;
    const rows = handleInvalid === "skip" ? frame.filter(known) : frame;
    return rows.add(outputCol, shape, [vectors], ([column]) => indexer.index(column, onUnseen));
  }

  private attributesFor(input: Field): Attribute[] {
    const keep = this.params.handleInvalid === "keep";
    return Array.from({ length: this.numFeatures }, (_, feature): Attribute => {
      const name = input.attributes?.[feature].name;
      const map = this.categoryMaps.get(feature);
      if (!map) return { kind: "numeric", name };
      const values = [...map].sort((a, b) => a[1] - b[1]).map(([value]) => javaDouble(value));
      if (values.length === 2 && !keep) return { kind: "binary", name, values };
      return { kind: "nominal", name, ordinal: false, values: keep ? [...values, UNKNOWN] : values };
    });
  }
}

type OnUnseen = (row: number, feature: number, value: number) => void;

/**
 * Spark indexes only the entries that a vector stores, so an implicit 0 in a sparse vector stays 0, whether or not it
 * was seen during fitting. Spark's VectorAssembler makes a vector sparse exactly when that form is smaller, so that
 * rule is applied to assembled vectors, whatever their layout here.
 */
class Indexer {
  private readonly maps: readonly (ReadonlyMap<number, number> | undefined)[];
  /** The categorical features that were never 0 during fitting, in ascending order. */
  private readonly neverZero: readonly number[];

  constructor(
    { numFeatures, categoryMaps }: Categories,
    private readonly assembled: boolean,
  ) {
    this.maps = Array.from({ length: numFeatures }, (_, feature) => categoryMaps.get(feature));
    this.neverZero = this.maps.flatMap((map, feature) => (map && !map.has(0) ? [feature] : []));
  }

  index(column: VectorColumn, onUnseen: OnUnseen): VectorColumn {
    const { length, size, values } = column;
    if (column.layout === "dense") {
      const indexed = new Float64Array(values.length);
      for (let row = 0, k = 0; row < length; row++) {
        const zerosStored = !this.assembled || !sparseInSpark(size, values, k, k + size);
        for (let feature = 0; feature < size; feature++, k++)
          if (zerosStored || values[k] !== 0) indexed[k] = this.indexOf(row, feature, values[k], onUnseen);
      }
      return { ...column, values: indexed };
    }
    const { offsets, indices } = column;
    const indexed = new SparseBuilder(length, values.length);
    for (let row = 0; row < length; row++) {
      const end = offsets[row + 1];
      const checked = this.assembled && !sparseInSpark(size, values, offsets[row], end) ? this.neverZero : [];
      for (let k = offsets[row], next = 0; k < end || next < checked.length; ) {
        const storedFeature = k < end ? indices[k] : size;
        const feature = Math.min(storedFeature, checked[next] ?? size);
        if (feature === checked[next]) next++;
        indexed.push(feature, this.indexOf(row, feature, feature === storedFeature ? values[k++] : 0, onUnseen));
      }
      indexed.endRow();
    }
    return indexed.finish(size);
  }

  /** An unseen value gets the index after the last. As in Spark, NaN equals no category. */
  private indexOf(row: number, feature: number, value: number, onUnseen: OnUnseen): number {
    const map = this.maps[feature];
    if (!map) return value;
    const index = Number.isNaN(value) ? undefined : map.get(value);
    if (index === undefined) onUnseen(row, feature, value);
    return index ?? map.size;
  }
}
