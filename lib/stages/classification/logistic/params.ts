import { PipefitError } from "../../../columns/errors.js";
import { type ParamValues, param } from "../../../pipeline/params/params.js";
import type { Stage } from "../../../pipeline/stage.js";
import { elasticNetParam, linearParams } from "../../linear/params.js";
import { probabilisticParams } from "../classifier.js";

const SHAPE = "a matrix with one column per feature, and one row (binomial) or one row per class (multinomial)";

/** The params of LogisticRegression and its model. */
export const params = {
  ...probabilisticParams,
  ...linearParams,
  elasticNetParam,
  family: param
    .choice(
      "Label distribution: binomial fits one set of coefficients, multinomial one per class, and auto chooses by the number of classes.",
      ["auto", "binomial", "multinomial"],
    )
    .default("auto"),
  threshold: param.double("Probability threshold above which class 1 is predicted.", { min: 0, max: 1 }).default(0.5),
  lowerBoundsOnCoefficients: param.matrix(`Lower bounds on the coefficients: ${SHAPE}.`),
  upperBoundsOnCoefficients: param.matrix(`Upper bounds on the coefficients: ${SHAPE}.`),
  lowerBoundsOnIntercepts: param.vector("Lower bounds on the intercepts."),
  upperBoundsOnIntercepts: param.vector("Upper bounds on the intercepts."),
};

export type LogisticParams = ParamValues<typeof params>;

/** The probability of class 1 above which a binomial model predicts it, from `threshold` or `thresholds`. */
export function binaryThreshold(stage: Stage<typeof params>): number {
  const { threshold, thresholds } = stage.params;
  if (thresholds?.length !== 2) return threshold;
  const implied = 1 / (1 + thresholds[0] / thresholds[1]);
  if (stage.isSet("threshold") && !(Math.abs(implied - threshold) < 1e-5)) {
    throw new PipefitError(
      `threshold is ${threshold}, but thresholds [${thresholds.join(", ")}] imply ${implied}. Set only one of them.`,
    );
  }
  return implied;
}
