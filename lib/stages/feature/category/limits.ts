/** Limits, params and errors shared by the stages that learn categories. */

import { PipefitError, quote, RowError } from "../../../columns/errors.js";
import { handleInvalid } from "../../../pipeline/params/shared-params.js";

/** A model holds every category of a column, and must fit in one task. */
export const MAX_CATEGORIES = 2 ** 22;

/** The `handleInvalid` of the indexers. */
export const handleUnseen = handleInvalid(
  "How to handle a null or unseen value: raise an error, skip the row, or keep it under one extra index.",
  ["error", "skip", "keep"],
);

/** The name of the extra category that `handleInvalid: "keep"` adds. */
export const UNKNOWN = "__unknown";

/** The error for a column with more categories than a model may hold. */
export function tooManyCategories(column: string): PipefitError {
  return new PipefitError(
    `column ${quote(column)} has over ${MAX_CATEGORIES} categories. Hash it with a FeatureHasher, or group its rare values.`,
  );
}

/** The error for a value that is not the index of a category. */
export function notAnIndex(row: number, column: string, value: number | null): RowError {
  return new RowError(
    row,
    `column ${quote(column)} holds ${value}, but a category must be a whole number, at least 0. Index it with a StringIndexer.`,
  );
}

/** Throws if the params name a different number of columns than the model was fitted on. */
export function checkColumnCount(pairs: readonly unknown[], fitted: ArrayLike<unknown>): void {
  if (pairs.length === fitted.length) return;
  throw new PipefitError(
    `it was fitted on ${fitted.length} columns, but is given ${pairs.length}. Fit it again on these columns.`,
  );
}
