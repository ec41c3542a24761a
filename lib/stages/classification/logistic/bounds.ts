/** Bounds on the coefficients and intercepts of a logistic regression. */
import { PipefitError } from "../../../columns/errors.js";
import type { Design } from "../../linear/design.js";
import type { LogisticParams } from "./params.js";

/** Whether the intercepts have any finite bound. */
export function boundsIntercepts({
  lowerBoundsOnIntercepts = [],
  upperBoundsOnIntercepts = [],
}: LogisticParams): boolean {
  return [...lowerBoundsOnIntercepts, ...upperBoundsOnIntercepts].some(Number.isFinite);
}

/** Returns whether any bound is set. Throws if the bounds conflict with the other params. */
export function hasBounds(params: LogisticParams): boolean {
  const onIntercepts = params.lowerBoundsOnIntercepts ?? params.upperBoundsOnIntercepts;
  if (!(onIntercepts ?? params.lowerBoundsOnCoefficients ?? params.upperBoundsOnCoefficients)) return false;
  if (params.elasticNetParam !== 0) {
    throw new PipefitError(
      `bounds are supported only with an L2 penalty, but elasticNetParam is ${params.elasticNetParam}. Set it to 0.`,
    );
  }
  if (onIntercepts && !params.fitIntercept) {
    throw new PipefitError("there are bounds on the intercepts, but fitIntercept is false. Remove one or the other.");
  }
  return true;
}

function checkShapes(params: LogisticParams, outputs: number, size: number): void {
  for (const name of ["lowerBoundsOnCoefficients", "upperBoundsOnCoefficients"] as const) {
    const rows = params[name];
    if (rows && (rows.length !== outputs || rows[0].length !== size)) {
      throw new PipefitError(
        `${name} must be ${outputs} x ${size}, like the coefficients, but is ${rows.length} x ${rows[0]?.length ?? 0}.`,
      );
    }
  }
  for (const name of ["lowerBoundsOnIntercepts", "upperBoundsOnIntercepts"] as const) {
    const length = params[name]?.length ?? outputs;
    if (length !== outputs) throw new PipefitError(`${name} must have size ${outputs}, but has size ${length}.`);
  }
}

/** Writes the bounds into a design's penalty. A constant feature keeps the coefficient 0, as in Spark. */
export function applyBounds(params: LogisticParams, { featureSummary, space, penalty }: Design): void {
  const { features, size } = featureSummary;
  const width = features.length + 1;
  const outputs = penalty.lower.length / width;
  checkShapes(params, outputs, size);
  const bound = (
    unknown: number,
    scale: number,
    lower = Number.NEGATIVE_INFINITY,
    upper = Number.POSITIVE_INFINITY,
  ): void => {
    if (!(lower <= upper) || lower === Number.POSITIVE_INFINITY || upper === Number.NEGATIVE_INFINITY) {
      throw new PipefitError(
        `no number lies between the lower bound ${lower} and the upper bound ${upper}. Correct them.`,
      );
    }
    if (scale === 0) return;
    penalty.lower[unknown] = lower / scale;
    penalty.upper[unknown] = upper / scale;
  };
  for (let k = 0; k < outputs; k++) {
    const [lower, upper] = [params.lowerBoundsOnCoefficients?.[k], params.upperBoundsOnCoefficients?.[k]];
    for (const [j, feature] of features.entries())
      bound(k * width + j, space.scales[j], lower?.[feature], upper?.[feature]);
    if (params.fitIntercept) {
      bound((k + 1) * width - 1, 1, params.lowerBoundsOnIntercepts?.[k], params.upperBoundsOnIntercepts?.[k]);
    }
  }
}
