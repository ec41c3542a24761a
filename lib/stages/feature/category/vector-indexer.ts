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
  maxCategories: param.int("A feature with more distinct values is continuous.", { min: 2 }).default(20),
  handleInvalid: handleUnseen,
};

/** The model makes an object for each feature before it has seen a row. */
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

interface Seen {
  rows: number;
  size: number;
  /** By feature, how often each value but 0 occurs; null once there are too many values. */
  readonly features: Map<number, Map<number, number> | null>;
}

function findCategories(vectors: Ref<VectorColumn>, most: number) {
  const enter = ({ features }: Seen, feature: number, value: number, times: number): void => {
    let values = features.get(feature);
    if (values === null) return;
    if (!values) {
      values = new Map();
      features.set(feature, values);
    }
    if (values.set(value, (values.get(value) ?? 0) + times).size > most) features.set(feature, null);
    if (values.size > MAX_CATEGORIES) throw tooManyCategories(vectors.field.name);
  };
  return onePass({
    name: `up to ${most} values`,
    inputs: [vectors],
    shared: true,
    zero: (): Seen => ({ rows: 0, size: 0, features: new Map() }),
    add(seen, [column]) {
      const { size, values } = column;
      for (let k = 0; k < values.length; k++)
        if (values[k] !== 0) enter(seen, column.layout === "dense" ? k % size : column.indices[k], values[k], 1);
      return { ...seen, rows: seen.rows + column.length, size };
    },
    merge(left, right) {
      for (const [feature, values] of right.features) {
        if (!values) left.features.set(feature, null);
        for (const [value, times] of values ?? []) enter(left, feature, value, times);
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
        if (ordered.length <= most) categoryMaps.set(feature, new Map(ordered.map((value, index) => [value, index])));
      }
      return { numFeatures: size, categoryMaps };
    },
  });
}

function inconsistency({ numFeatures, categoryMaps }: Categories): string | false {
  const whole = ([feature, map]: [number, ReadonlyMap<number, number>]): boolean =>
    feature >= 0 &&
    feature < numFeatures &&
    [...map.values()].sort((a, b) => a - b).every((index, k) => index === k) &&
    !map.get(0);
  return (numFeatures < 0 || ![...categoryMaps].every(whole)) && `its categories do not fit ${numFeatures} features`;
}

/** Replaces the values of categorical features by their indices, and marks those features for trees. */
export class VectorIndexerModel extends Model<typeof params, Categories> {
  static readonly definition = {
    className: "org.apache.spark.ml.feature.VectorIndexerModel",
    params,
    persistence: oneRow(stored, inconsistency),
  };

  /** The size of the vectors. */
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
    const refuse: OnUnseen = (row, feature, value) => {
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
    return rows.add(outputCol, shape, [vectors], ([column]) => indexer.index(column, refuse));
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
 * Spark looks only at the entries that a vector stores, so a 0 that a sparse one leaves out stays 0, seen or not. What
 * a VectorAssembler has made is sparse there just where that is the smaller form, whatever its layout here.
 */
class Indexer {
  private readonly maps: readonly (ReadonlyMap<number, number> | undefined)[];
  /** The categorical features that were never 0 in the fit, ascending. */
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
        const held = k < end ? indices[k] : size;
        const feature = Math.min(held, checked[next] ?? size);
        if (feature === checked[next]) next++;
        indexed.push(feature, this.indexOf(row, feature, feature === held ? values[k++] : 0, onUnseen));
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
