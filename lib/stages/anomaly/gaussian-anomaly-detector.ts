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
import { diagonalProfile, fullProfile, type Profile, scorerOf } from "./normal-profile.js";
import { type Detection, thresholdForF1, thresholdForShare } from "./thresholds.js";

const className = "pipefit.anomaly.GaussianAnomalyDetector";

const params = {
  featuresCol,
  labelCol: param.column(
    "label",
    "The column with 1 for a known anomaly and 0 for a normal row. Unset, all rows count as normal.",
  ),
  validationIndicatorCol: param.column(
    "label",
    "The column that is true for rows that only choose the threshold. Unset, all rows both fit and choose.",
  ),
  weightCol: param.column("label", "The column of each row's weight in the mean and covariance."),
  covarianceType: param
    .choice("Whether features are taken as independent, or may vary together.", ["diagonal", "full"])
    .default("diagonal"),
  contamination: param.double(
    "The share of rows to flag. Unset, the threshold is that of the best F1, or without labelCol the share is 0.01.",
    { min: 0, below: 1 },
  ),
  threshold: param.double(
    "The log density below which a row is flagged. It overrides the one that a fit would choose.",
  ),
  logDensityCol: param.column("output", "The column of log densities. Empty leaves it out.").default("logDensity"),
  rawPredictionCol: param
    .column(
      "output",
      "The column of vectors [-m, m], where m is how far a row lies below the threshold. Empty leaves it out.",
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

const USUAL_CONTAMINATION = 0.01;

const OUTPUTS = {
  logDensityCol: { type: "double" },
  rawPredictionCol: { type: "vector", size: 2 },
  predictionCol: { type: "double", attribute: { kind: "nominal", count: 2 } },
} as const satisfies Record<string, Shape>;

/** What the fit of a detector has to say about itself. */
export interface GaussianAnomalyDetectorSummary extends TrainingSummary {
  /** On the validation rows, when they chose the threshold. */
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
    const validates = validationIndicatorCol ? flags(frame, validationIndicatorCol, "true or false") : undefined;
    const profile = this.profile(
      frame,
      context,
      features,
      [labels, validates].filter((ref) => ref !== undefined),
    );
    if (!profile) return undefined;
    const { flatDirections, logDensities } = scorerOf(profile);
    if (flatDirections > 0) {
      context.warn(
        frame,
        `the normal rows do not vary in ${flatDirections} of ${profile.mean.length} directions, so any change there is flagged. Drop constant or collinear features if that is not meant.`,
      );
    }
    const scores = frame.derive("log density", { type: "double" }, [features], ([rows]) =>
      numberColumn(logDensities(rows)),
    );
    const chosen = this.chooseThreshold(validates ? frame.filter(validates) : frame, context, scores, labels);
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

  /** Of the rows that have none of the `excluding` flags. */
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
      const atShare = thresholdForShare(rows, context, scores, contamination ?? USUAL_CONTAMINATION);
      return atShare === undefined ? undefined : { threshold: atShare };
    }
    return thresholdForF1(rows, context, [scores, labels]);
  }
}

function flags(frame: Frame, name: string, meaning: string): Ref<NumberColumn> {
  return checkedNumbers(frame, name, `it must be ${meaning}.`, (flag) => flag === 0 || flag === 1);
}

/** Gives each row its log density, and the prediction 1 if that is below the threshold. */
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

  /** There for the covarianceType "full". */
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
    const { logDensities } = scorerOf(this.data);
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
