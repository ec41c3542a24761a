import type { VectorColumn } from "../../columns/column.js";
import { PipefitError, quote } from "../../columns/errors.js";
import { sum } from "../../math/linalg/arrays.js";
import { Targets } from "../../math/linalg/targets.js";
import { addGroupMoments, type GroupMoments, mergeGroupMoments } from "../../math/stats/group-moments.js";
import { Evaluator } from "../../pipeline/evaluator.js";
import { param } from "../../pipeline/params/params.js";
import { featuresCol, weightCol } from "../../pipeline/params/shared-params.js";
import { type FitContext, onePass } from "../../plan/aggregation.js";
import type { Frame } from "../../plan/frame.js";
import { finiteLabels, finiteVectors, rowWeights } from "../../plan/training-inputs.js";
import { checkNoOverflow } from "../feature-statistics.js";
import { directionsOf, withPoints } from "../points.js";

const params = {
  metricName: param.choice("Metric to compute.", ["silhouette"]).default("silhouette"),
  distanceMeasure: param
    .choice("Distance measure between two rows.", ["squaredEuclidean", "cosine"])
    .default("squaredEuclidean"),
  predictionCol: param.column("input", "Column of cluster assignments.").default("prediction"),
  featuresCol,
  weightCol,
};

const MAX_CLUSTERS = 100_000;

/**
 * Computes the mean silhouette, from -1 to 1: how much closer each row is to its own cluster than to the nearest other
 * one. It is exact in two rounds, because a row's mean squared distance to a cluster is its squared distance to the
 * center plus the cluster's variance.
 */
export class ClusteringEvaluator extends Evaluator<typeof params> {
  static readonly definition = { className: "org.apache.spark.ml.evaluation.ClusteringEvaluator", params };

  isLargerBetter(): boolean {
    return true;
  }

  protected measure(frame: Frame, context: FitContext): number | undefined {
    const { distanceMeasure, predictionCol, featuresCol, weightCol } = this.params;
    const vectors = finiteVectors(withPoints(frame, featuresCol), featuresCol);
    const points = distanceMeasure === "cosine" ? directionsOf(frame, vectors) : vectors;
    const inputs = [points, finiteLabels(frame, predictionCol), rowWeights(frame, weightCol)] as const;
    const counted = (groups: GroupMoments): GroupMoments => {
      if (groups.size <= MAX_CLUSTERS) return groups;
      throw new PipefitError(
        `column ${quote(predictionCol)} has more than ${MAX_CLUSTERS} values. Set predictionCol to the column of cluster assignments.`,
      );
    };
    const groups = context.aggregate(
      frame,
      onePass({
        name: "clusters",
        inputs,
        shared: true,
        cache: true,
        zero: (): GroupMoments => new Map(),
        add: (total, [rows, ids, weights]) => counted(addGroupMoments(total, rows, ids.values, weights.values)),
        merge: (left, right) => counted(mergeGroupMoments(left, right)),
        finish: (total) => total,
      }),
    );
    if (!groups) return undefined;
    if (groups.size < 2) {
      throw new PipefitError(
        `a silhouette needs at least 2 clusters, but column ${quote(predictionCol)} has ${groups.size} with any weight.`,
      );
    }
    for (const { scatter } of groups.values()) checkNoOverflow(scatter, featuresCol);
    const silhouettes = silhouetteSum(groups);
    return context.aggregate(
      frame,
      onePass({
        name: "silhouette",
        inputs,
        shared: true,
        zero: () => 0,
        add: (total, [rows, ids, weights]) => total + silhouettes(rows, ids.values, weights.values),
        merge: (left, right) => left + right,
        finish: (total) => total / sum([...groups.values()].map(({ weight }) => weight)),
      }),
    );
  }
}

/** Returns a function that computes the weighted sum of a batch's silhouettes. */
function silhouetteSum(groups: GroupMoments): (rows: VectorColumn, ids: Float64Array, weights: Float64Array) => number {
  const clusters = [...groups.values()];
  const clusterIndices = new Map([...groups.keys()].map((id, index) => [id, index]));
  const centers = Targets.of(clusters.map(({ mean }) => mean));
  const variances = Float64Array.from(clusters, ({ scatter, weight }) => sum(scatter) / weight);
  return (rows, ids, weights) => {
    let total = 0;
    centers.distances(rows, (start, length, distances) => {
      for (let row = start, first = 0; row < start + length; row++, first += centers.width) {
        const own = clusterIndices.get(ids[row]);
        // A row that is alone in its cluster has the silhouette 0.
        if (own === undefined || clusters[own].weight === weights[row]) continue;
        let outside = Infinity;
        for (let other = 0; other < variances.length; other++) {
          if (other !== own) outside = Math.min(outside, distances[first + other] + variances[other]);
        }
        const { weight } = clusters[own];
        const inside = ((distances[first + own] + variances[own]) * weight) / (weight - weights[row]);
        if (inside !== outside) total += (weights[row] * (outside - inside)) / Math.max(inside, outside);
      }
    });
    return total;
  };
}
