/** The arguments of `fit`, `transform` and `evaluate`, which JavaScript callers pass without type checking. */
import { PipefitError, quote } from "../columns/errors.js";
import { isRecord } from "../columns/from-values.js";
import { ParamMap } from "./params/param-map.js";
import { type Params, type ParamValues, showValue } from "./params/params.js";
import type { Stage } from "./stage.js";

/** Params that override a stage's own for one call. */
export interface Overrides<P extends Params = Params> {
  readonly params?: ParamMap | Partial<ParamValues<P>>;
}

/** The keys of `RunOptions`. */
export const RUN_OPTIONS = ["on", "signal", "onProgress"];

/**
 * Throws if the value is not a table. It checks the structure, because the Table class depends on the stages that call
 * this.
 */
export function checkTable(method: string, table: unknown): void {
  if (isRecord(table) && isRecord(table.plan)) return;
  const remedy = Array.isArray(table) ? "Wrap rows in read.rows." : "Make one with read, such as read.parquet(path).";
  const found = Array.isArray(table) ? "a list" : showValue(table);
  throw new PipefitError(`${method} needs a table, but got ${found}. ${remedy}`);
}

/**
 * Returns the stage with the call's overrides, and the options named in `others`. Any other option is rejected, because
 * it would have no effect.
 */
export function checkedCall<S extends Stage, Options extends Overrides>(
  stage: S,
  method: string,
  table: unknown,
  given: Options | ParamMap,
  others: readonly string[],
): [stage: S, options: Partial<Options>] {
  const place = `${stage.title}: ${method}`;
  checkTable(place, table);
  if (given instanceof ParamMap) return [stage.with(given), {}];
  if (!isRecord(given)) throw new PipefitError(`${place} takes an object of options, but got ${showValue(given)}.`);
  const known = ["params", ...others];
  const unknown = Object.keys(given).find((name) => !known.includes(name));
  if (unknown !== undefined) {
    const remedy = RUN_OPTIONS.includes(unknown)
      ? "Nothing runs yet: pass it to the call that reads the result."
      : `It takes ${known.join(", ")}; a stage's params go inside params.`;
    throw new PipefitError(`${place} has no option ${quote(unknown)}. ${remedy}`);
  }
  return [given.params ? stage.with(given.params) : stage, given];
}
