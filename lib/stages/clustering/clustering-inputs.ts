/** The input columns and the row sampling that k-means and Gaussian mixtures share. */

import type { NumberColumn, VectorColumn } from "../../columns/column.js";
import type { Shape } from "../../columns/schema.js";
import { Centers } from "../../math/clustering/centers.js";
import { addDraws, type Draw, mergeDraws, type WeightedSampling } from "../../math/clustering/draws.js";
import type { TrainingSummary } from "../../pipeline/summary.js";
import { type FitContext, onePass } from "../../plan/aggregation.js";
import type { Frame } from "../../plan/frame.js";
import type { Ref } from "../../plan/graph.js";
import { finiteVectors, rowWeights } from "../../plan/training-inputs.js";
import { directionsOf, withPoints } from "../points.js";

/** The training summary of a clustering model. */
export interface ClusteringSummary extends TrainingSummary {
  /** The number of training rows in each cluster. */
  readonly clusterSizes: readonly number[];
}

/** The points to cluster, their weights, and their row positions. */
export type ClusteringInputs = readonly [Ref<VectorColumn>, Ref<NumberColumn>, Ref<NumberColumn>];

/** Returns the input columns for training. With `spherical`, the points are scaled to unit length. */
export function clusteringInputs(
  frame: Frame,
  { featuresCol, weightCol }: { readonly featuresCol: string; readonly weightCol?: string },
  spherical = false,
): ClusteringInputs {
  const points = finiteVectors(withPoints(frame, featuresCol), featuresCol);
  return [spherical ? directionsOf(frame, points) : points, rowWeights(frame, weightCol), frame.position];
}

/** The points for a model to score. NaN and infinity are refused, since no cluster would be right for them. */
export function scoredPoints(frame: Frame, featuresCol: string, size: number): Ref<VectorColumn> {
  return finiteVectors(withPoints(frame, featuresCol), featuresCol, size);
}

/**
 * Samples rows in proportion to their weight or, if `awayFrom` has points, to their weight times their squared distance
 * from the nearest of those.
 */
export function drawRows(
  frame: Frame,
  context: FitContext,
  inputs: ClusteringInputs,
  sampling: WeightedSampling,
  awayFrom: readonly Float64Array[] = [],
): Float64Array[] | undefined {
  let known: Centers | undefined;
  const samplingWeights = (rows: VectorColumn, weights: Float64Array): Float64Array => {
    if (awayFrom.length === 0) return weights;
    known ??= new Centers(awayFrom);
    const { distances } = known.nearest(rows);
    for (let row = 0; row < distances.length; row++) distances[row] *= weights[row];
    return distances;
  };
  return context.aggregate(
    frame,
    onePass({
      name: `draw ${sampling.key}`,
      inputs,
      cache: true,
      zero: (): readonly Draw[] => [],
      add: (draws, [rows, weights, positions]) =>
        addDraws(draws, sampling, rows, samplingWeights(rows, weights.values), positions.values),
      merge: (left, right) => mergeDraws(left, right, sampling.count),
      finish: (draws) => draws.map(({ point }) => point),
    }),
  );
}

/** The shape of the column that holds each row's cluster index. */
export function clusterShape(count?: number): Shape {
  return { type: "integer", attribute: count === undefined ? undefined : { kind: "nominal", count } };
}
