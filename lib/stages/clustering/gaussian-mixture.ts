import { type DenseColumn, type NumberColumn, numberColumn } from "../../columns/column.js";
import { featureNames } from "../../columns/schema.js";
import { denseColumn } from "../../columns/vector.js";
import { makeJointLogDensity, probabilitiesOf } from "../../math/clustering/mixture.js";
import { sum } from "../../math/linalg/arrays.js";
import { makeDensity } from "../../math/stats/gaussian.js";
import { Estimator, type FitCost } from "../../pipeline/estimator.js";
import { param } from "../../pipeline/params/params.js";
import * as shared from "../../pipeline/params/shared-params.js";
import { cell, type Matrix, type RowOf } from "../../pipeline/persistence/cells.js";
import { oneRow } from "../../pipeline/persistence/folder.js";
import { Model } from "../../pipeline/transformer.js";
import type { FitContext } from "../../plan/aggregation.js";
import type { Frame } from "../../plan/frame.js";
import { bytesFor, type InputSize, type MemoryEstimate } from "../../plan/memory-estimates.js";
import { type ClusteringSummary, clusteringInputs, clusterShape, scoredPoints } from "./clustering-inputs.js";
import { fitMixture, type Solution } from "./expectation-maximization.js";

const className = "org.apache.spark.ml.clustering.GaussianMixture";

const params = {
  featuresCol: shared.featuresCol,
  predictionCol: shared.predictionCol,
  probabilityCol: param
    .column("output", "Name of the output column of component probabilities. An empty name omits it.")
    .default("probability"),
  weightCol: shared.weightCol,
  k: param.int("Number of Gaussian components.", { min: 2 }).default(2),
  maxIter: shared.maxIter.default(100),
  tol: param.double("Convergence tolerance for the change in the total log likelihood.", { min: 0 }).default(0.01),
  seed: shared.seedFor(className),
  aggregationDepth: shared.aggregationDepth,
};

/** The mixing weight, mean and covariance of each component. */
const stored = {
  weights: cell.doubles,
  mus: cell.mllib(cell.array(cell.vector)),
  sigmas: cell.mllib(cell.array(cell.denseMatrix)),
};

/** The training summary of a Gaussian mixture. Its objective is the negative log likelihood. */
export interface GaussianMixtureSummary extends ClusteringSummary {
  /** The total log likelihood of the training rows. */
  readonly logLikelihood: number;
}

/** Fits a mixture of `k` multivariate Gaussian distributions by expectation-maximization. */
export class GaussianMixture extends Estimator<typeof params, GaussianMixtureModel> {
  static readonly definition = { className, params };

  protected train(frame: Frame, context: FitContext): GaussianMixtureModel | undefined {
    const inputs = clusteringInputs(frame, this.params);
    const solution = fitMixture(frame, context, { ...this.params, inputs });
    if (!solution) return undefined;
    for (const warning of this.warningsAbout(solution)) context.warn(frame, warning);
    const { components, objectiveHistory, iterations, converged, clusterSizes } = solution;
    const data = {
      weights: Float64Array.from(components, ({ weight }) => weight),
      mus: components.map(({ mean }) => mean),
      sigmas: components.map(({ mean, covariance }) => ({
        rows: mean.length,
        columns: mean.length,
        values: covariance,
      })),
    };
    const summary = {
      objectiveHistory,
      iterations,
      converged,
      clusterSizes,
      logLikelihood: -objectiveHistory[iterations],
    };
    return new GaussianMixtureModel(this.optionsFor(GaussianMixtureModel), data, {
      ...summary,
      featureNames: featureNames(inputs[0].field),
    });
  }

  /** @internal */
  override estimateCost(): FitCost {
    const { maxIter } = this.params;
    // One round draws the initial sample, and one round after the last iteration evaluates the final model.
    return { rounds: [2 + Math.min(1, maxIter), 2 + maxIter] };
  }

  /** @internal */
  override memory({ features }: InputSize): MemoryEstimate {
    return bytesFor(this.params.k * features ** 2, 80, 32);
  }

  protected declare(frame: Frame): Frame {
    const { probabilityCol, predictionCol } = this.params;
    const scored = probabilityCol ? frame.promise(probabilityCol, { type: "vector" }) : frame;
    return predictionCol ? scored.promise(predictionCol, clusterShape()) : scored;
  }

  private *warningsAbout({ components, converged, degenerate, faint, clusterSizes }: Solution): Iterable<string> {
    const { k, maxIter } = this.params;
    if (components.length < k)
      yield `the rows have only ${components.length} distinct groups, so there are that many components, not ${k}.`;
    if (!converged) yield `the likelihood was still changing after ${maxIter} iterations. Raise maxIter or tol.`;
    if (degenerate) {
      yield "a component has almost no variance in some direction. Drop constant or collinear features, standardize the others, or lower k.";
    }
    if (faint > sum(clusterSizes) / 100) {
      yield `${faint} rows have densities near 2e-16, where the model, like Spark's, gives every component the same probability. Standardize the features, or use fewer.`;
    }
  }
}

/** Predicts each row's probability of each component, and its most probable component. */
export class GaussianMixtureModel extends Model<typeof params, RowOf<typeof stored>, GaussianMixtureSummary> {
  static readonly definition = {
    className: `${className}Model`,
    params,
    persistence: oneRow(stored, ({ weights, mus, sigmas }) => {
      const counts = new Set([weights.length, mus.length, sigmas.length]);
      const sizes = new Set([
        ...mus.map(({ length }) => length),
        ...sigmas.flatMap(({ rows, columns }) => [rows, columns]),
      ]);
      return (counts.size !== 1 || sizes.size !== 1) && "weights, mus and sigmas differ in number or in size";
    }),
  };

  #jointLogs?: ReturnType<typeof makeJointLogDensity>;

  /** The mixing weight of each component. */
  get weights(): Float64Array {
    return this.data.weights;
  }

  /** Each component's mean and covariance. */
  get gaussians(): { readonly mean: Float64Array; readonly cov: Matrix }[] {
    return this.data.mus.map((mean, c) => ({ mean, cov: this.data.sigmas[c] }));
  }

  /** The size of the feature vectors. */
  get numFeatures(): number {
    return this.data.mus[0].length;
  }

  protected apply(frame: Frame): Frame {
    const { featuresCol, probabilityCol, predictionCol } = this.params;
    const { weights, mus, sigmas } = this.data;
    const k = weights.length;
    const points = scoredPoints(frame, featuresCol, this.numFeatures);
    const probabilities = frame.derive("probabilities", { type: "vector", size: k }, [points], ([rows]) => {
      this.#jointLogs ??= makeJointLogDensity(
        mus.map((mean, c) => ({ ...makeDensity(mean, sigmas[c].values), weight: weights[c] })),
      );
      return denseColumn(rows.length, k, probabilitiesOf(this.#jointLogs(rows)));
    });
    const scored = probabilityCol ? frame.append(probabilityCol, probabilities) : frame;
    if (!predictionCol) return scored;
    return scored.add(predictionCol, clusterShape(k), [probabilities], (columns) => mostProbable(columns[0]));
  }
}

function mostProbable({ length, size, values }: DenseColumn): NumberColumn {
  const best = new Float64Array(length);
  for (let row = 0, first = 0; row < length; row++, first += size) {
    for (let c = 1; c < size; c++) if (values[first + c] > values[first + best[row]]) best[row] = c;
  }
  return numberColumn(best);
}
