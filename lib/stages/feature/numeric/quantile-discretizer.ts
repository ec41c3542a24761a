import { PipefitError, quote } from "../../../columns/errors.js";
import { Estimator, type FitCost } from "../../../pipeline/estimator.js";
import { param } from "../../../pipeline/params/params.js";
import { columnPairs, relativeError } from "../../../pipeline/params/shared-params.js";
import type { FitContext } from "../../../plan/aggregation.js";
import type { Frame } from "../../../plan/frame.js";
import { numberInput } from "../../../plan/inputs.js";
import type { InputSize, MemoryEstimate } from "../../../plan/memory-estimates.js";
import { maxQuantileRounds, quantileMemory, quantiles } from "../../../statistics/quantiles.js";
import { Bucketizer, bucketParams } from "./bucketizer.js";
import { perColumn } from "./per-column.js";

const BUCKETS = { min: 2, max: 100_000 };

const params = {
  ...bucketParams,
  numBuckets: param.int("Maximum number of buckets. Repeated values can result in fewer.", BUCKETS).default(2),
  numBucketsArray: param.ints("Maximum number of buckets for each of inputCols.", BUCKETS),
  relativeError,
};

/** Learns splits that put about the same number of rows in each bucket. Nulls and NaN are ignored. */
export class QuantileDiscretizer extends Estimator<typeof params, Bucketizer> {
  static readonly definition = {
    className: "org.apache.spark.ml.feature.QuantileDiscretizer",
    params,
    agreement: "statistical",
  } as const;

  protected train(frame: Frame, context: FitContext): Bucketizer | undefined {
    const inputs = columnPairs(this.params).map(([input]) => input);
    const buckets = perColumn(this, "numBuckets", "numBucketsArray");
    const found = inputs.map((input, index) => {
      const inner = Array.from({ length: buckets[index] - 1 }, (_, k) => (k + 1) / buckets[index]);
      return context.aggregate(frame, quantiles(numberInput(frame, input), inner, this.params.relativeError));
    });
    if (!found.every((each) => each !== undefined)) return undefined;
    const splitsArray = found.map(([inner], index) => {
      const splits = [...new Set([-Infinity, ...inner, Infinity])];
      const column = `column ${quote(inputs[index])}`;
      if (splits.length < 3)
        throw new PipefitError(`${column} has no finite value to split at. Remove it from the inputs.`);
      if (splits.length <= buckets[index]) {
        context.warn(
          frame,
          `${column} repeats its values, so it has ${splits.length - 1} buckets in place of ${buckets[index]}.`,
        );
      }
      return splits;
    });
    const fitted = this.params.inputCols ? { splitsArray } : { splits: splitsArray[0] };
    return new Bucketizer({ ...this.optionsFor(Bucketizer), ...fitted });
  }

  /** @internal */
  override estimateCost(): FitCost {
    return { rounds: [1, maxQuantileRounds(this.params.relativeError)] };
  }

  /** @internal */
  override memory(size: InputSize): MemoryEstimate {
    return quantileMemory(size.columns, size);
  }

  protected declare(frame: Frame): Frame {
    const rows = this.params.handleInvalid === "skip" ? frame.promiseFilter() : frame;
    return columnPairs(this.params).reduce((result, [, output]) => result.promise(output, { type: "double" }), rows);
  }
}
