import type { Params } from "../../pipeline/params/params.js";
import type { TrainingSummary } from "../../pipeline/summary.js";
import { Model } from "../../pipeline/transformer.js";

/** One linear function of the features. */
export interface LinearTerms {
  readonly coefficients: Float64Array;
  readonly intercept: number;
}

/** A model that is built on one linear function of the features. */
export abstract class LinearModel<
  P extends Params,
  Data extends LinearTerms,
  Summary extends TrainingSummary = TrainingSummary,
> extends Model<P, Data, Summary> {
  /** The coefficients, one per feature, in the order of the summary's `featureNames`. */
  get coefficients(): Float64Array {
    return this.data.coefficients;
  }

  get intercept(): number {
    return this.data.intercept;
  }

  get numFeatures(): number {
    return this.data.coefficients.length;
  }
}
