/** The errors for rows that leave nothing to compute from. */
import { PipefitError, quote } from "../columns/errors.js";

/** The error for rows whose weights are all 0. */
export function noWeight(column = ""): PipefitError {
  return new PipefitError(`every weight in column ${quote(column)} is 0. Give at least one row a positive weight.`);
}

/** The error for vectors of size 0, which come from a selector or a vocabulary that keeps nothing. */
export function noFeatures(column: string): PipefitError {
  return new PipefitError(`the vectors of column ${quote(column)} have no features. Check the stage that makes them.`);
}
