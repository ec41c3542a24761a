import { PipefitError } from "../../../columns/errors.js";
import type { Params } from "../../../pipeline/params/params.js";
import type { Stage } from "../../../pipeline/stage.js";

/**
 * Returns a setting for each of a stage's columns, from one of two params: `one` is a single value for all columns, and
 * `many` is a list with one value for each of inputCols.
 */
export function perColumn<P extends Params, One extends keyof P & string>(
  stage: Stage<P>,
  one: One,
  many: keyof P & string,
): NonNullable<P[One]["value"]>[] {
  const { inputCols, [one]: value, [many]: values } = stage.params;
  const columns = Array.isArray(inputCols) ? inputCols.length : undefined;
  if (!Array.isArray(values)) {
    if (value === undefined) throw new PipefitError(`set ${one} with inputCol, or ${many} with inputCols.`);
    return new Array(columns ?? 1).fill(value);
  }
  if (stage.isSet(one)) throw new PipefitError(`${one} and ${many} are both set. Keep one of them.`);
  if (columns === undefined) throw new PipefitError(`${many} goes with inputCols. With inputCol, set ${one}.`);
  if (values.length !== columns) {
    throw new PipefitError(
      `inputCols has ${columns} names, but ${many} has ${values.length}. Give one for each input.`,
    );
  }
  return values;
}
