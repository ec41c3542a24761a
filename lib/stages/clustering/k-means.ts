import { numberColumn } from "../../columns/column.js";
import { doublesToFill } from "../../columns/memory/allocation.js";
import { featureNames } from "../../columns/schema.js";
import { Centers } from "../../math/clustering/centers.js";
import { dot } from "../../math/linalg/arrays.js";
import { Estimator, type FitCost } from "../../pipeline/estimator.js";
import { param } from "../../pipeline/params/params.js";
import * as shared from "../../pipeline/params/shared-params.js";
import { cell, type RowOf } from "../../pipeline/persistence/cells.js";
import { type FolderReader, type Persistence, savedBefore } from "../../pipeline/persistence/folder.js";
import { Model } from "../../pipeline/transformer.js";
import type { FitContext } from "../../plan/aggregation.js";
import type { Frame } from "../../plan/frame.js";
import { bytesFor, type InputSize, type MemoryEstimate } from "../../plan/memory-estimates.js";
import { directionsOf } from "../points.js";
import { type ClusteringSummary, clusteringInputs, clusterShape, scoredPoints } from "./clustering-inputs.js";
import { drawsPerStep, fitCenters } from "./lloyd.js";

const className = "org.apache.spark.ml.clustering.KMeans";

const params = {
  featuresCol: shared.featuresCol,
  predictionCol: shared.predictionCol,
  weightCol: shared.weightCol,
  k: param.int("Number of clusters. The model has fewer if there are fewer distinct rows.", { min: 2 }).default(2),
  initMode: param
    .choice("Initialization algorithm: k-means|| chooses rows that are far apart, and random chooses any rows.", [
      "k-means||",
      "random",
    ])
    .default("k-means||"),
  initSteps: param.int("Number of sampling steps of the k-means|| initialization.", { min: 1 }).default(2),
  distanceMeasure: param
    .choice("Distance measure between a row and a cluster center.", ["euclidean", "cosine"])
    .default("euclidean"),
  maxIter: shared.maxIter.default(20),
  tol: param.double("Convergence tolerance for the largest distance that a center moves.", { min: 0 }).default(1e-4),
  seed: shared.seedFor(className),
  solver: param
    .choice(shared.sparkOnly("Whether to process rows one by one or in blocks."), ["auto", "row", "block"])
    .default("auto"),
  maxBlockSizeInMB: shared.maxBlockSizeInMB,
  intermediateStorageLevel: param
    .string(shared.sparkOnly("Storage level for intermediate data."))
    .default("MEMORY_AND_DISK"),
};

/** The training summary of a k-means model. */
export interface KMeansSummary extends ClusteringSummary {
  /** The weighted sum of each row's squared Euclidean, or cosine, distance from its center. */
  readonly trainingCost: number;
}

interface KMeansData {
  readonly clusterCenters: readonly Float64Array[];
}

/** K-means clustering: finds `k` centers that minimize the distance from each row to its nearest center. */
export class KMeans extends Estimator<typeof params, KMeansModel> {
  static readonly definition = { className, params };

  protected train(frame: Frame, context: FitContext): KMeansModel | undefined {
    const { k, initMode, initSteps, distanceMeasure, maxIter } = this.params;
    const spherical = distanceMeasure === "cosine";
    const inputs = clusteringInputs(frame, this.params, spherical);
    const problem = { ...this.params, inputs, spherical, initSteps: initMode === "random" ? 0 : initSteps };
    const solution = fitCenters(frame, context, problem);
    if (!solution) return undefined;
    const { centers, ...summary } = solution;
    if (centers.length < k)
      context.warn(
        frame,
        `the rows have only ${centers.length} distinct points, so there are that many clusters, not ${k}.`,
      );
    if (!summary.converged)
      context.warn(frame, `the centers were still moving after ${maxIter} iterations. Raise maxIter or tol.`);
    return new KMeansModel(
      this.optionsFor(KMeansModel),
      { clusterCenters: centers },
      {
        ...summary,
        trainingCost: summary.objectiveHistory[summary.iterations],
        featureNames: featureNames(inputs[0].field),
      },
    );
  }

  /** @internal */
  override estimateCost(): FitCost {
    const { initMode, initSteps, maxIter } = this.params;
    const start = initMode === "random" ? 1 : 2 + initSteps;
    return { rounds: [start + Math.min(3, 1 + maxIter), start + 2 + maxIter] };
  }

  /** @internal */
  override memory({ features, rows }: InputSize): MemoryEstimate {
    const { k, initMode, initSteps } = this.params;
    const candidates = initMode === "random" ? k : 1 + initSteps * drawsPerStep(k);
    return bytesFor(Math.min(candidates, rows) * features, 52, 24);
  }

  protected declare(frame: Frame): Frame {
    const { predictionCol } = this.params;
    return predictionCol ? frame.promise(predictionCol, clusterShape()) : frame;
  }
}

const stored = { clusterIdx: cell.int, clusterCenter: cell.vector };

/** Spark 1.6 saved all the centers in one row. */
async function readCenters(folder: FolderReader): Promise<RowOf<typeof stored>[]> {
  if (!savedBefore(folder, 2, 0)) return folder.table("data", stored);
  const { clusterCenters } = await folder.row("data", { clusterCenters: cell.array(cell.vector) });
  return clusterCenters.map((clusterCenter, clusterIdx) => ({ clusterIdx, clusterCenter }));
}

const persistence: Persistence<KMeansModel> = {
  save({ data }, folder) {
    const rows = data.clusterCenters.map((clusterCenter, clusterIdx) => ({ clusterIdx, clusterCenter }));
    folder.table("data", stored, rows);
  },
  async load(folder) {
    const rows = (await readCenters(folder)).sort((a, b) => a.clusterIdx - b.clusterIdx);
    const size = rows[0]?.clusterCenter.length;
    if (rows.length === 0 || rows.some((row, index) => row.clusterIdx !== index || row.clusterCenter.length !== size)) {
      throw folder.damaged("its centers must be numbered from 0 and all have the same size");
    }
    return { data: { clusterCenters: rows.map((row) => row.clusterCenter) } };
  },
};

/** Predicts the index of each row's nearest center. */
export class KMeansModel extends Model<typeof params, KMeansData, KMeansSummary> {
  static readonly definition = { className: `${className}Model`, params, persistence };

  /** The center of each cluster, by its index. */
  get clusterCenters(): readonly Float64Array[] {
    return this.data.clusterCenters;
  }

  /** The size of the feature vectors. */
  get numFeatures(): number {
    return this.clusterCenters[0].length;
  }

  protected apply(frame: Frame): Frame {
    const { featuresCol, predictionCol, distanceMeasure } = this.params;
    const { clusterCenters } = this.data;
    const points = scoredPoints(frame, featuresCol, this.numFeatures);
    if (!predictionCol) return frame;
    const spherical = distanceMeasure === "cosine";
    const centers = new Centers(spherical ? clusterCenters.map(direction) : clusterCenters);
    const input = spherical ? directionsOf(frame, points) : points;
    return frame.add(predictionCol, clusterShape(centers.count), [input], ([rows]) => {
      const { places } = centers.nearest(rows);
      const clusters = doublesToFill(places.length);
      for (let row = 0; row < places.length; row++) clusters[row] = places[row];
      return numberColumn(clusters);
    });
  }
}

function direction(center: Float64Array): Float64Array {
  const norm = Math.sqrt(dot(center, center)) || 1;
  return center.map((x) => x / norm);
}
