import { numberColumn } from "../../columns/column.js";
import { featureNames } from "../../columns/schema.js";
import { dot } from "../../math/linalg/arrays.js";
import { Targets } from "../../math/linalg/targets.js";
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
import { drawsPerStep, fitCentres } from "./lloyd.js";

const className = "org.apache.spark.ml.clustering.KMeans";

const params = {
  featuresCol: shared.featuresCol,
  predictionCol: shared.predictionCol,
  weightCol: shared.weightCol,
  k: param.int("How many clusters. Fewer distinct rows leave fewer.", { min: 2 }).default(2),
  initMode: param
    .choice("Start from rows that lie far apart, or from any.", ["k-means||", "random"])
    .default("k-means||"),
  initSteps: param.int("How many rounds k-means|| spends on finding rows that lie far apart.", { min: 1 }).default(2),
  distanceMeasure: param.choice("How far a row is from a centre.", ["euclidean", "cosine"]).default("euclidean"),
  maxIter: shared.maxIter.default(20),
  tol: param.double("It has converged when no centre moves further than this.", { min: 0 }).default(1e-4),
  seed: shared.seedFor(className),
  solver: param
    .choice(shared.sparkOnly("Whether rows are stacked in blocks."), ["auto", "row", "block"])
    .default("auto"),
  maxBlockSizeInMB: shared.maxBlockSizeInMB,
  intermediateStorageLevel: param.string(shared.sparkOnly("Where rows are cached.")).default("MEMORY_AND_DISK"),
};

/** What a k-means fit has to say about itself. */
export interface KMeansSummary extends ClusteringSummary {
  /** The weighted sum of each row's squared Euclidean, or cosine, distance from its centre. */
  readonly trainingCost: number;
}

interface Centres {
  readonly clusterCenters: readonly Float64Array[];
}

/** Learns `k` centres, such that each row is near one of them. */
export class KMeans extends Estimator<typeof params, KMeansModel> {
  static readonly definition = { className, params };

  protected train(frame: Frame, context: FitContext): KMeansModel | undefined {
    const { k, initMode, initSteps, distanceMeasure, maxIter } = this.params;
    const spherical = distanceMeasure === "cosine";
    const inputs = clusteringInputs(frame, this.params, spherical);
    const problem = { ...this.params, inputs, spherical, initSteps: initMode === "random" ? 0 : initSteps };
    const solution = fitCentres(frame, context, problem);
    if (!solution) return undefined;
    const { centres, ...summary } = solution;
    if (centres.length < k)
      context.warn(
        frame,
        `the rows have only ${centres.length} distinct points, so there are that many clusters, not ${k}.`,
      );
    if (!summary.converged)
      context.warn(frame, `the centres were still moving after ${maxIter} iterations. Raise maxIter or tol.`);
    return new KMeansModel(
      this.optionsFor(KMeansModel),
      { clusterCenters: centres },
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
      throw folder.damaged("its centres must be numbered from 0, and have one size");
    }
    return { data: { clusterCenters: rows.map((row) => row.clusterCenter) } };
  },
};

/** Gives each row the index of its nearest centre. */
export class KMeansModel extends Model<typeof params, Centres, KMeansSummary> {
  static readonly definition = { className: `${className}Model`, params, persistence };

  /** The centre of each cluster, by its index. */
  get clusterCenters(): readonly Float64Array[] {
    return this.data.clusterCenters;
  }

  /** The size of the vectors. */
  get numFeatures(): number {
    return this.clusterCenters[0].length;
  }

  protected apply(frame: Frame): Frame {
    const { featuresCol, predictionCol, distanceMeasure } = this.params;
    const { clusterCenters } = this.data;
    const points = scoredPoints(frame, featuresCol, this.numFeatures);
    if (!predictionCol) return frame;
    const spherical = distanceMeasure === "cosine";
    const centres = Targets.of(spherical ? clusterCenters.map(direction) : clusterCenters);
    const input = spherical ? directionsOf(frame, points) : points;
    return frame.add(predictionCol, clusterShape(centres.count), [input], (columns) =>
      numberColumn(centres.nearest(columns[0]).indices),
    );
  }
}

function direction(centre: Float64Array): Float64Array {
  const norm = Math.sqrt(dot(centre, centre)) || 1;
  return centre.map((x) => x / norm);
}
