/** What the stages that learn categories accept. */

import { PipefitError, quote, RowError } from "../../../columns/errors.js";
import { handleInvalid } from "../../../pipeline/params/shared-params.js";

/** A model holds every category of a column, and must fit in one task. */
export const MAX_CATEGORIES = 2 ** 22;

/** The `handleInvalid` of the indexers. */
export const handleUnseen = handleInvalid(
  "For a value that has no index: fail, drop the row, or give it an extra one.",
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

/** Refuses a model whose params name another number of columns than it has `learnt` something for. */
export function checkColumnCount(pairs: readonly unknown[], learnt: ArrayLike<unknown>): void {
  if (pairs.length === learnt.length) return;
  throw new PipefitError(
    `it was fitted on ${learnt.length} columns, but is given ${pairs.length}. Fit it again on these.`,
  );
}
