import { type NumberColumn, numberColumn } from "../../../columns/column.js";
import { PipefitError, quote, RowError } from "../../../columns/errors.js";
import type { Attribute } from "../../../columns/schema.js";
import { javaDouble } from "../../../columns/spelling.js";
import { countBelow } from "../../../math/sorted.js";
import { type ParamType, param } from "../../../pipeline/params/params.js";
import { columnPairs, handleInvalid, oneOrManyColumns } from "../../../pipeline/params/shared-params.js";
import { Transformer } from "../../../pipeline/transformer.js";
import type { Frame } from "../../../plan/frame.js";
import { numberInput } from "../../../plan/inputs.js";
import { completeRows } from "./complete-rows.js";
import { perColumn } from "./per-column.js";

const DOUBLES = param.doubles("").declaration;

const SPLITS: ParamType<readonly number[]> = {
  kind: "double",
  expected: "at least three numbers, each above the one before",
  json: { ...DOUBLES.json, minItems: 3 },
  parse(value) {
    const splits = DOUBLES.parse(value) ?? [];
    return splits.length >= 3 && splits.every((split, k) => k === 0 || split > splits[k - 1]) ? splits : undefined;
  },
};

/** The params that a QuantileDiscretizer passes to its Bucketizer. */
export const bucketParams = {
  ...oneOrManyColumns,
  handleInvalid: handleInvalid(
    "How to handle NaN: raise an error, skip the row, or keep it in an extra bucket. A null stays null, unless rows are skipped.",
    ["error", "skip", "keep"],
  ),
};

const params = {
  ...bucketParams,
  splits: param.of(
    SPLITS,
    "Bucket boundaries. Each bucket includes its lower boundary, and the last also includes its upper boundary.",
  ),
  splitsArray: param.listOf(SPLITS, "Bucket boundaries for each of inputCols."),
};

/** Replaces each number by the index of the interval that it falls in. */
export class Bucketizer extends Transformer<typeof params> {
  static readonly definition = { className: "org.apache.spark.ml.feature.Bucketizer", params };

  protected apply(frame: Frame): Frame {
    const { handleInvalid } = this.params;
    const pairs = columnPairs(this.params);
    if (this.params.inputCols && this.params.splits) {
      throw new PipefitError("splits goes with inputCol. With inputCols, set splitsArray.");
    }
    const splitsArray = perColumn(this, "splits", "splitsArray");
    const inputs = pairs.map(([input]) => numberInput(frame, input));
    return pairs.reduce(
      (result, [input, output], index) => {
        const splits = Float64Array.from(splitsArray[index]);
        const shape = { type: "double", attribute: bucketAttribute(output, splitsArray[index]) } as const;
        return result.add(output, shape, [inputs[index]], ([column]) =>
          assignBuckets(column, splits, handleInvalid === "keep", input),
        );
      },
      handleInvalid === "skip" ? completeRows(frame, inputs) : frame,
    );
  }
}

/** As in Spark, the attribute does not include the extra bucket for NaN. */
function bucketAttribute(name: string, splits: readonly number[]): Attribute {
  const values = splits.slice(1).map((upper, k) => `${javaDouble(splits[k])}, ${javaDouble(upper)}`);
  return { kind: "nominal", name, values, ordinal: true };
}

function assignBuckets(
  { values, valid }: NumberColumn,
  splits: Float64Array,
  keep: boolean,
  name: string,
): NumberColumn {
  const buckets = new Float64Array(values.length);
  const count = splits.length - 1;
  for (let row = 0; row < values.length; row++) {
    if (valid !== null && valid[row] === 0) continue;
    const value = values[row];
    if (value >= splits[0] && value <= splits[count]) {
      const below = countBelow(splits, value);
      // As in Spark, -0 lies below a split at 0.
      const atSplit = splits[below] === value && 1 / value >= 1 / splits[below];
      buckets[row] = atSplit && below < count ? below : Math.max(0, below - 1);
    } else if (!Number.isNaN(value)) {
      throw new RowError(
        row,
        `column ${quote(name)} holds ${value}, outside the splits from ${splits[0]} to ${splits[count]}. ` +
          "Start the splits with -Infinity and end them with Infinity to accept any value.",
      );
    } else if (keep) buckets[row] = count;
    else throw new RowError(row, `column ${quote(name)} is NaN. Set handleInvalid to "keep" or "skip".`);
  }
  return numberColumn(buckets, valid);
}
