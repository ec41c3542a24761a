import { type NumberColumn, numberColumn, type VectorColumn } from "../../columns/column.js";
import { PipefitError } from "../../columns/errors.js";
import { featureNames, type Shape } from "../../columns/schema.js";
import { denseColumn } from "../../columns/vector.js";
import { Estimator, type FitCost } from "../../pipeline/estimator.js";
import { param } from "../../pipeline/params/params.js";
import { featuresCol, predictionCol } from "../../pipeline/params/shared-params.js";
import { cell, type Matrix, type RowOf } from "../../pipeline/persistence/cells.js";
import { oneRow } from "../../pipeline/persistence/folder.js";
import type { TrainingSummary } from "../../pipeline/summary.js";
import { Model } from "../../pipeline/transformer.js";
import type { FitContext } from "../../plan/aggregation.js";
import type { Frame } from "../../plan/frame.js";
import type { Ref } from "../../plan/graph.js";
import { bytesFor, type InputSize, type MemoryEstimate } from "../../plan/memory-estimates.js";
import { checkedNumbers, finiteVectors, rowWeights } from "../../plan/training-inputs.js";
import { noFeatures } from "../empty-inputs.js";
import { momentsPass, scatterMemory, scatterPass } from "../feature-statistics.js";
import { createScorer, diagonalProfile, fullProfile, type Profile } from "./normal-profile.js";
import { type Detection, thresholdForF1, thresholdForFraction } from "./thresholds.js";

const className = "pipefit.anomaly.GaussianAnomalyDetector";

const params = {
  featuresCol,
  labelCol: param.column(
    "label",
    "Label column, with 1 for a known anomaly and 0 for a normal row. If unset, all rows are treated as normal.",
  ),
  validationIndicatorCol: param.column(
    "label",
    "Column that is true for validation rows, which are used only to choose the threshold. If unset, all rows are used both to fit and to choose it.",
  ),
  weightCol: param.column("label", "Column of row weights for the mean and covariance."),
  covarianceType: param
    .choice("Type of covariance matrix: diagonal for independent features, or full for correlated ones.", [
      "diagonal",
      "full",
    ])
    .default("diagonal"),
  contamination: param.double(
    "Fraction of rows to flag as anomalies. If unset, the threshold maximizes F1 or, without labelCol, flags a fraction of 0.01.",
    { min: 0, below: 1 },
  ),
  threshold: param.double(
    "Log density below which a row is flagged. It overrides the threshold that fitting would choose.",
  ),
  logDensityCol: param
    .column("output", "Output column of log densities. If empty, the column is omitted.")
    .default("logDensity"),
  rawPredictionCol: param
    .column(
      "output",
      "Output column of vectors [-m, m], where m is the threshold minus the log density. If empty, the column is omitted.",
    )
    .default("rawPrediction"),
  predictionCol,
};

const stored = {
  mean: cell.vector,
  variance: cell.vector,
  covariance: cell.optional(cell.denseMatrix),
  threshold: cell.double,
};

const DEFAULT_CONTAMINATION = 0.01;

const OUTPUTS = {
  logDensityCol: { type: "double" },
  rawPredictionCol: { type: "vector", size: 2 },
  predictionCol: { type: "double", attribute: { kind: "nominal", count: 2 } },
} as const satisfies Record<string, Shape>;

/** The training summary of a detector. */
export interface GaussianAnomalyDetectorSummary extends TrainingSummary {
  /** The metrics on the validation rows, if those were used to choose the threshold. */
  readonly validation?: Detection;
}

/** Learns the distribution of normal rows, and a density below which a row is an anomaly. Spark has no such stage. */
export class GaussianAnomalyDetector extends Estimator<typeof params, GaussianAnomalyDetectorModel> {
  static readonly definition = { className, params };

  protected train(frame: Frame, context: FitContext): GaussianAnomalyDetectorModel | undefined {
    const { featuresCol, labelCol, validationIndicatorCol, contamination, threshold } = this.params;
    if (contamination !== undefined && threshold !== undefined) {
      throw new PipefitError("contamination and threshold are both set. Keep one of them.");
    }
    const features = finiteVectors(frame, featuresCol);
    const labels = labelCol ? flags(frame, labelCol, "1 for an anomaly and 0 for a normal row") : undefined;
    const isValidation = validationIndicatorCol ? flags(frame, validationIndicatorCol, "true or false") : undefined;
    const profile = this.profile(
      frame,
      context,
      features,
      [labels, isValidation].filter((ref) => ref !== undefined),
    );
    if (!profile) return undefined;
    const { flatDirections, logDensities } = createScorer(profile);
    if (flatDirections > 0) {
      context.warn(
        frame,
        `the normal rows do not vary in ${flatDirections} of ${profile.mean.length} directions, so any change there is flagged. Drop constant or collinear features if that is not intended.`,
      );
    }
    const scores = frame.derive("log density", { type: "double" }, [features], ([rows]) =>
      numberColumn(logDensities(rows)),
    );
    const chosen = this.chooseThreshold(isValidation ? frame.filter(isValidation) : frame, context, scores, labels);
    if (!chosen) return undefined;
    return new GaussianAnomalyDetectorModel(
      this.optionsFor(GaussianAnomalyDetectorModel),
      { ...profile, threshold: chosen.threshold },
      { validation: chosen.validation, featureNames: featureNames(features.field) },
    );
  }

  /** @internal */
  override estimateCost(): FitCost {
    return { rounds: this.params.threshold === undefined ? [2, 5] : [1, 1] };
  }

  /** @internal */
  override memory({ features }: InputSize): MemoryEstimate {
    return this.params.covarianceType === "full" ? scatterMemory(features, 72) : bytesFor(features, 200, 40);
  }

  protected declare(frame: Frame): Frame {
    return Object.entries(OUTPUTS).reduce((result, [key, shape]) => {
      const name = this.params[key as keyof typeof OUTPUTS];
      return name ? result.promise(name, shape) : result;
    }, frame);
  }

  /** Estimates the distribution from the rows that have none of the `excluding` flags. */
  private profile(
    frame: Frame,
    context: FitContext,
    features: Ref<VectorColumn>,
    excluding: Ref<NumberColumn>[],
  ): Profile | undefined {
    const { covarianceType, weightCol } = this.params;
    const inputs = [rowWeights(frame, weightCol), ...excluding];
    const weights = frame.derive("normal weights", { type: "double" }, inputs, ([own, ...others]) =>
      numberColumn(
        others.reduce((kept, { values }) => kept.map((weight, row) => weight * (1 - values[row])), own.values),
      ),
    );
    const checked = <T extends { weight: number; mean: Float64Array }>(total: T): T => {
      if (total.weight === 0) {
        throw new PipefitError("no row is left to learn from: each is an anomaly, is for validation or has no weight.");
      }
      if (total.mean.length === 0) throw noFeatures(features.field.name);
      return total;
    };
    return covarianceType === "full"
      ? context.aggregate(
          frame,
          scatterPass("full profile", features, weights, (all) => fullProfile(checked(all))),
        )
      : context.aggregate(
          frame,
          momentsPass("diagonal profile", features, weights, (all) => diagonalProfile(checked(all))),
        );
  }

  private chooseThreshold(
    rows: Frame,
    context: FitContext,
    scores: Ref<NumberColumn>,
    labels: Ref<NumberColumn> | undefined,
  ): { threshold: number; validation?: Detection } | undefined {
    const { contamination, threshold } = this.params;
    if (threshold !== undefined) return { threshold };
    if (!labels || contamination !== undefined) {
      const quantile = thresholdForFraction(rows, context, scores, contamination ?? DEFAULT_CONTAMINATION);
      return quantile === undefined ? undefined : { threshold: quantile };
    }
    return thresholdForF1(rows, context, [scores, labels]);
  }
}

function flags(frame: Frame, name: string, meaning: string): Ref<NumberColumn> {
  return checkedNumbers(frame, name, `it must be ${meaning}.`, (flag) => flag === 0 || flag === 1);
}

/** Computes each row's log density, and predicts 1 if it is below the threshold. */
export class GaussianAnomalyDetectorModel extends Model<
  typeof params,
  RowOf<typeof stored>,
  GaussianAnomalyDetectorSummary
> {
  static readonly definition = {
    className: `${className}Model`,
    params,
    persistence: oneRow(stored, ({ mean, variance, covariance }) => {
      const sizes = [variance.length, ...(covariance ? [covariance.rows, covariance.columns] : [])];
      return sizes.some((size) => size !== mean.length) && "mean, variance and covariance differ in size";
    }),
  };

  /** Each feature's mean over the normal rows. */
  get mean(): Float64Array {
    return this.data.mean;
  }

  /** Each feature's variance over the normal rows. */
  get variance(): Float64Array {
    return this.data.variance;
  }

  /** The covariance matrix, if covarianceType is "full". */
  get covariance(): Matrix | undefined {
    return this.data.covariance;
  }

  /** The log density below which a row is flagged: the param if that is set, or else what the fit chose. */
  get threshold(): number {
    return this.params.threshold ?? this.data.threshold;
  }

  protected apply(frame: Frame): Frame {
    const { featuresCol, logDensityCol, rawPredictionCol, predictionCol } = this.params;
    const { threshold } = this;
    const { logDensities } = createScorer(this.data);
    const features = finiteVectors(frame, featuresCol, this.data.mean.length);
    const scores = frame.derive("log density", OUTPUTS.logDensityCol, [features], ([rows]) =>
      numberColumn(logDensities(rows)),
    );
    const margins = frame.derive("margins", OUTPUTS.rawPredictionCol, [scores], ([{ length, values }]) => {
      const pairs = denseColumn(length, 2);
      for (let row = 0; row < length; row++) {
        pairs.values[2 * row] = values[row] - threshold;
        pairs.values[2 * row + 1] = threshold - values[row];
      }
      return pairs;
    });
    const flagged = frame.derive("flags", OUTPUTS.predictionCol, [scores], ([{ values }]) =>
      numberColumn(values.map((score) => Number(!(score >= threshold)))),
    );
    const outputs = [
      [logDensityCol, scores],
      [rawPredictionCol, margins],
      [predictionCol, flagged],
    ] as const;
    return outputs.reduce((result, [name, ref]) => (name ? result.append(name, ref) : result), frame);
  }
}
