/**
 * The first pass of a tree learner: it finds the range of the labels, and samples the rows from which bins are chosen.
 */

import type { Features } from "../../../columns/assembled.js";
import { type NumberColumn, numberColumn } from "../../../columns/column.js";
import { PipefitError, quote } from "../../../columns/errors.js";
import { Lifetime } from "../../../columns/memory/lifetime.js";
import { takeRows } from "../../../columns/rows.js";
import { categoryCount, type Field, featureNames, vectorSize } from "../../../columns/schema.js";
import { wrongSize } from "../../../columns/vector.js";
import { columnKernel } from "../../../kernels/column-kernel.js";
import { Operands } from "../../../kernels/operands.js";
import { sum } from "../../../math/linalg/arrays.js";
import { streamKey } from "../../../math/random.js";
import { drawUniform, maskBetween, trueRows } from "../../../math/selection.js";
import { type SampledRows, takeVectors } from "../../../math/trees/samples.js";
import type { BinnedRows } from "../../../math/trees/shapes.js";
import { countRows, type FitContext, onePass } from "../../../plan/aggregation.js";
import { partsOf } from "../../../plan/assembled.js";
import type { Frame } from "../../../plan/frame.js";
import { makeKey, type Ref } from "../../../plan/graph.js";
import { type PackedColumn, packBatches } from "../../../plan/packed.js";
import { finiteAssembledVectors, rowWeights } from "../../../plan/training-inputs.js";
import { Binner, type Binning, chooseBinning } from "./binning.js";
import { FeatureSample } from "./thresholds.js";

/** The params that decide how rows are binned. */
export interface BinningParams {
  readonly featuresCol: string;
  readonly labelCol: string;
  readonly weightCol?: string;
  readonly maxBins: number;
  readonly seed: number | bigint;
}

/** The statistics of the training rows that tree growth needs. */
export interface TreeMetadata {
  readonly binning: Binning;
  /** `maxBins`, or the number of rows if that is less. */
  readonly bins: number;
  readonly rows: number;
  readonly weight: number;
  /** Whether all weights are whole numbers, whose sums are exact. */
  readonly wholeWeights: boolean;
  readonly lowestLabel: number;
  readonly highestLabel: number;
}

/** The metadata, and the columns that trees are grown from. */
export interface TrainingSet extends TreeMetadata {
  readonly inputs: readonly [
    binned: Ref<PackedColumn<BinnedRows>>,
    labels: Ref<NumberColumn>,
    weights: Ref<NumberColumn>,
    positions: Ref<NumberColumn>,
  ];
  readonly featureNames: readonly string[] | undefined;
}

/** Up to this many rows, all are used to choose bins. */
const MIN_SAMPLE_ROWS = 10_000;

/** Spark samples maxBins² rows. Beyond the minimum sample, this limit on the number of values bounds the memory. */
const MAX_SAMPLE_VALUES = 2 ** 23;

/**
 * Computes the metadata from the rows of `training`, and bins the rows of `frame`, which may have more. Returns
 * undefined until the metadata is known.
 */
export function trainingSet(
  frame: Frame,
  context: FitContext,
  params: BinningParams,
  labels: Ref<NumberColumn>,
  training: Frame = frame,
): TrainingSet | undefined {
  const { featuresCol, weightCol, maxBins, seed } = params;
  const vectors = finiteAssembledVectors(frame, featuresCol);
  const parts: Ref<Features> = partsOf(vectors) ?? vectors;
  const weights = rowWeights(frame, weightCol);
  checkFeatureCount(vectors.field);
  const arities = categoryCounts(vectors.field, maxBins);
  const name = `tree survey ${makeKey(`${maxBins} ${seed} ${[...arities]}`, weights.key, training.scope.key)}`;
  const inputs = [parts, labels, weights, frame.position] as const;
  const rows = countRows(training, context);
  const pass = metadataPass(name, inputs, vectors.field, params, arities, rows ?? 0);
  const metadata = rows === undefined ? undefined : context.aggregate(training, pass);
  // The raw features are read once more, to be binned. They are worth caching while memory allows, but not worth
  // writing to storage.
  if (!metadata) return context.preview.aggregate(frame, pass) && undefined;

  if (metadata.weight === 0)
    throw new PipefitError(
      `every weight in column ${quote(weightCol ?? "")} is 0. At least one row must have a positive weight.`,
    );
  if (metadata.binning.features.length === 0) {
    context.warn(frame, `no feature in column ${quote(featuresCol)} varies, so every row gets the same prediction.`);
  } else if (metadata.lowestLabel === metadata.highestLabel) {
    context.warn(
      frame,
      `column ${quote(params.labelCol)} only holds ${metadata.lowestLabel}, so that is always predicted.`,
    );
  }
  let binner: Binner | undefined;
  const binned = packBatches(frame, `bins by ${name}`, [parts], ([column]) => {
    binner ??= new Binner(metadata.binning, (feature) => describeFeature(vectors.field, feature));
    return binner.bin(column);
  });
  return { ...metadata, inputs: [binned, labels, weights, frame.position], featureNames: featureNames(vectors.field) };
}

function metadataPass(
  name: string,
  inputs: readonly [Ref<Features>, Ref<NumberColumn>, Ref<NumberColumn>, Ref<NumberColumn>],
  field: Field,
  { featuresCol, weightCol, maxBins, seed }: BinningParams,
  arities: ReadonlyMap<number, number>,
  rows: number,
) {
  const key = streamKey(seed, -1);
  const affordable = MAX_SAMPLE_VALUES / (vectorSize(field) ?? 1);
  const share = Math.max(MIN_SAMPLE_ROWS, Math.min(maxBins ** 2, affordable)) / rows;
  return onePass({
    name,
    inputs,
    shared: true,
    zero: () => ({
      sample: [] as SampledRows[],
      weight: 0,
      wholeWeights: true,
      lowestLabel: Number.POSITIVE_INFINITY,
      highestLabel: Number.NEGATIVE_INFINITY,
    }),
    add(total, [vectors, labels, weights, positions]) {
      const [lowest, highest] = findRange(labels.values);
      total.lowestLabel = Math.min(total.lowestLabel, lowest);
      total.highestLabel = Math.max(total.highestLabel, highest);
      total.weight += weightCol ? sum(weights.values) : labels.length;
      if (weightCol) total.wholeWeights &&= weights.values.every(Number.isInteger);
      const sampled = sampleRows(key, positions.values, share);
      total.sample.push({ vectors: takeVectors(vectors, sampled), weights: takeRows(weights, sampled).values });
      return total;
    },
    merge: (left, right) => ({
      sample: left.sample.concat(right.sample),
      weight: left.weight + right.weight,
      wholeWeights: left.wholeWeights && right.wholeWeights,
      lowestLabel: Math.min(left.lowestLabel, right.lowestLabel),
      highestLabel: Math.max(left.highestLabel, right.highestLabel),
    }),
    finish({ sample, ...statistics }): TreeMetadata {
      const { size } = sample[0].vectors;
      const other = sample.find(({ vectors }) => vectors.size !== size);
      if (other) throw new PipefitError(wrongSize(quote(featuresCol), size, other.vectors.size));
      const bins = Math.min(maxBins, rows);
      return {
        ...statistics,
        rows,
        bins,
        binning: chooseBinning(new FeatureSample(sample, size), size, arities, bins),
      };
    },
  });
}

/** The minimum and the maximum of at least one value. */
function findRange(values: Float64Array): Float64Array {
  const range = new Float64Array(2);
  Operands.for((operands) =>
    columnKernel.exports.boundDoubles(operands.input(values), values.length, operands.output(range)),
  );
  return range;
}

/** The rows whose draws are below `share`. */
function sampleRows(key: number, positions: Float64Array, share: number): Int32Array {
  return Lifetime.during(() =>
    trueRows(numberColumn(maskBetween(drawUniform(key, positions), 0, share, false))).slice(),
  );
}

/** The number of categories of each feature that the column's metadata marks as categorical. */
function categoryCounts(field: Field, maxBins: number): Map<number, number> {
  const arities = new Map<number, number>();
  for (const [feature, attribute] of (field.attributes ?? []).entries()) {
    const arity = categoryCount(attribute);
    if (arity === undefined) continue;
    if (arity > maxBins) {
      throw new PipefitError(
        `${describeFeature(field, feature)} has ${arity} categories, but maxBins is ${maxBins}. ` +
          `Raise maxBins to at least ${arity}, or leave the feature out.`,
      );
    }
    arities.set(feature, arity);
  }
  return arities;
}

/** The sample and the binning index every feature, whether or not it occurs. */
const MAX_FEATURES = 2 ** 27;

function checkFeatureCount(field: Field): void {
  const size = vectorSize(field) ?? 0;
  if (size <= MAX_FEATURES) return;
  throw new PipefitError(
    `column ${quote(field.name)} has ${size} features, but trees take at most ${MAX_FEATURES}. ` +
      "Use fewer features (numFeatures, for hashed features).",
  );
}

function describeFeature({ name, attributes }: Field, feature: number): string {
  const own = attributes?.[feature]?.name;
  return `feature ${feature}${own ? ` (${own})` : ""} of column ${quote(name)}`;
}
