import { PipefitError } from "../../../columns/errors.js";
import { type ParamValues, param } from "../../../pipeline/params/params.js";
import type { Stage } from "../../../pipeline/stage.js";
import { elasticNetParam, linearParams } from "../../linear/params.js";
import { probabilisticParams } from "../classifier.js";

const SHAPE = "one row for a binomial model and one for each class otherwise, with a number for each feature";

/** The params of LogisticRegression and its model. */
export const params = {
  ...probabilisticParams,
  ...linearParams,
  elasticNetParam,
  family: param
    .choice("One set of coefficients for two classes, or a set for each class. auto goes by the number of classes.", [
      "auto",
      "binomial",
      "multinomial",
    ])
    .default("auto"),
  threshold: param.double("The probability of class 1 above which it is predicted.", { min: 0, max: 1 }).default(0.5),
  lowerBoundsOnCoefficients: param.matrix(`The least that each coefficient may be: ${SHAPE}.`),
  upperBoundsOnCoefficients: param.matrix(`The most that each coefficient may be: ${SHAPE}.`),
  lowerBoundsOnIntercepts: param.vector("The least that each intercept may be."),
  upperBoundsOnIntercepts: param.vector("The most that each intercept may be."),
};

export type LogisticParams = ParamValues<typeof params>;

/** The probability of class 1 above which a binomial model predicts it, from `threshold` or `thresholds`. */
export function binaryThreshold(stage: Stage<typeof params>): number {
  const { threshold, thresholds } = stage.params;
  if (thresholds?.length !== 2) return threshold;
  const implied = 1 / (1 + thresholds[0] / thresholds[1]);
  if (stage.isSet("threshold") && !(Math.abs(implied - threshold) < 1e-5)) {
    throw new PipefitError(
      `threshold is ${threshold}, but thresholds [${thresholds.join(", ")}] mean ${implied}. Set only one of them.`,
    );
  }
  return implied;
}
