import type { NumberColumn } from "../../../columns/column.js";
import { PipefitError, quote } from "../../../columns/errors.js";
import { addPresent, fillMissing, type Total } from "../../../math/numbers.js";
import { Estimator, type FitCost } from "../../../pipeline/estimator.js";
import { type ParamValues, param } from "../../../pipeline/params/params.js";
import { columnPairs, oneOrManyColumns, relativeError } from "../../../pipeline/params/shared-params.js";
import { cell } from "../../../pipeline/persistence/cells.js";
import type { Persistence } from "../../../pipeline/persistence/folder.js";
import { Model, type Transformer } from "../../../pipeline/transformer.js";
import { type FitContext, onePass } from "../../../plan/aggregation.js";
import type { Frame } from "../../../plan/frame.js";
import type { Ref } from "../../../plan/graph.js";
import { numberInput } from "../../../plan/inputs.js";
import { bytesFor, type InputSize, type MemoryEstimate } from "../../../plan/memory-estimates.js";
import { mode } from "../../../statistics/mode.js";
import { maxQuantileRounds, quantileMemory, quantiles } from "../../../statistics/quantiles.js";
import { repeated } from "../distinct.js";
import { buildColumnLinks, withOutput } from "../in-place.js";
import { createFiller, createRowFiller, storedAs } from "./filling.js";

const params = {
  ...oneOrManyColumns,
  strategy: param
    .choice("Statistic that replaces missing values. If there are several modes, the smallest is used.", [
      "mean",
      "median",
      "mode",
    ])
    .default("mean"),
  missingValue: param
    .double("Placeholder for missing values. Nulls are always treated as missing too.")
    .default(Number.NaN),
  relativeError,
};

interface Surrogates {
  readonly surrogates: ReadonlyMap<string, number>;
}

/**
 * Learns a replacement for the missing values of each numeric column. An output with the same name as its input
 * replaces that column.
 */
export class Imputer extends Estimator<typeof params, ImputerModel> {
  static readonly definition = {
    className: "org.apache.spark.ml.feature.Imputer",
    params,
    agreement: "statistical",
  } as const;

  protected train(frame: Frame, context: FitContext): ImputerModel | undefined {
    const inputs = distinctPairs(this.params).map(([input]) => input);
    const found = inputs.map((input) => this.surrogate(frame, context, this.maskMissing(frame, input)));
    if (!found.every((each) => each !== undefined)) return undefined;
    const empty = inputs.filter((_, index) => Number.isNaN(found[index]));
    if (empty.length > 0) {
      throw new PipefitError(
        `there is no ${this.params.strategy} of ${empty.map(quote).join(", ")}: every value is missing, or both infinities occur. Remove such columns from the inputs.`,
      );
    }
    const surrogates = new Map(inputs.map((input, index) => [input, found[index]]));
    return new ImputerModel(this.optionsFor(ImputerModel), { surrogates });
  }

  /** @internal */
  override estimateCost(): FitCost {
    const { strategy, relativeError } = this.params;
    return strategy === "median" ? { rounds: [1, maxQuantileRounds(relativeError)] } : { rounds: [1, 1] };
  }

  /** @internal */
  override memory(size: InputSize): MemoryEstimate {
    const { strategy } = this.params;
    if (strategy === "median") return quantileMemory(size.columns, size);
    // A mode counts up to a million distinct values of a column in one round.
    const values = strategy === "mode" ? size.assumeDistinct(size.columns * Math.min(size.rows, 2 ** 20)) : 0;
    return bytesFor(size.columns + values, 140, 32);
  }

  protected declare(frame: Frame): Frame {
    return columnPairs(this.params).reduce(
      (result, [input, output]) =>
        withOutput(result, [input, output], (rest) => rest.promise(output, { type: frame.column(input).field.type })),
      frame,
    );
  }

  /** A column as doubles, in which every missing value is a null or NaN. */
  private maskMissing(frame: Frame, name: string): Ref<NumberColumn> {
    const { missingValue } = this.params;
    const input = numberInput(frame, name);
    if (Number.isNaN(missingValue)) return input;
    return frame.deriveShared(`without ${missingValue}`, { type: "double" }, [input], ([column]) =>
      fillMissing(column, missingValue, Number.NaN),
    );
  }

  /** Returns NaN for a column with no values. */
  private surrogate(frame: Frame, context: FitContext, input: Ref<NumberColumn>): number | undefined {
    const { strategy, relativeError } = this.params;
    if (strategy === "mean") return mean(frame, context, input);
    if (strategy === "mode") return context.aggregate(frame, mode(input));
    const medians = context.aggregate(frame, quantiles(input, [0.5], relativeError));
    return medians && (medians[0][0] ?? Number.NaN);
  }
}

function mean(frame: Frame, context: FitContext, input: Ref<NumberColumn>): number | undefined {
  return context.aggregate(
    frame,
    onePass({
      name: "mean of what is there",
      inputs: [input],
      shared: true,
      zero: (): Total => ({ sum: 0, count: 0 }),
      add: (before, [column]) => addPresent(before, column),
      merge: (left, right) => ({ sum: left.sum + right.sum, count: left.count + right.count }),
      finish: ({ sum, count }) => sum / count,
    }),
  );
}

function distinctPairs(columns: ParamValues<typeof params>): [input: string, output: string][] {
  const pairs = columnPairs(columns);
  if (pairs.length === 0) throw new PipefitError("inputCols is empty. Name the columns to fill.");
  const problem = repeated(
    "inputCols",
    pairs.map(([input]) => input),
  );
  if (problem) throw new PipefitError(`${problem}. Name each column once.`);
  return pairs;
}

/** Spark stores one row, with a column named after each input. */
const persistence: Persistence<ImputerModel> = {
  save({ data: { surrogates } }, folder) {
    folder.table("data", cellsFor([...surrogates.keys()]), [Object.fromEntries(surrogates)]);
  },
  async load(folder) {
    const { inputCol, inputCols = [inputCol] } = folder.paramMap;
    if (!Array.isArray(inputCols) || inputCols.some((name) => typeof name !== "string")) {
      throw folder.damaged("it names no input columns");
    }
    const row = await folder.row("data", cellsFor(inputCols));
    return { data: { surrogates: new Map(inputCols.map((name) => [name, row[name]])) } };
  },
};

function cellsFor(names: readonly string[]): Record<string, typeof cell.double> {
  return Object.fromEntries(names.map((name) => [name, cell.double]));
}

/** Fills missing values. Each column keeps its type, so the surrogate is truncated for an integer column. */
export class ImputerModel extends Model<typeof params, Surrogates> {
  static readonly definition = { className: "org.apache.spark.ml.feature.ImputerModel", params, persistence };

  /** The value that replaces missing values in each input column, by column name. */
  get surrogates(): ReadonlyMap<string, number> {
    return this.data.surrogates;
  }

  protected apply(frame: Frame): Frame {
    return distinctPairs(this.params).reduce((result, [input, output]) => {
      const surrogate = this.data.surrogates.get(input);
      if (surrogate === undefined) {
        throw new PipefitError(`it was not fitted on column ${quote(input)}. Fit it again with that column.`);
      }
      const doubles = numberInput(frame, input);
      const original = frame.column(input);
      const filling = [this.params.missingValue, storedAs(original.fittedType, surrogate)] as const;
      const fill = createFiller(original.field, ...filling);
      const fillRow = createRowFiller(original.field.type, ...filling);
      return withOutput(result, [input, output], (rest) =>
        rest.add(
          output,
          { type: original.field.type },
          [original, doubles],
          (columns) => fill(columns[0], columns[1]),
          (cells) => fillRow(cells[1]),
        ),
      );
    }, frame);
  }

  /** @internal */
  override columnLinks(): ReturnType<Transformer["columnLinks"]> {
    return buildColumnLinks(columnPairs(this.params));
  }

  /** @internal */
  override without(unwanted: (column: string) => boolean): Transformer | undefined {
    const pairs = columnPairs(this.params);
    const kept = pairs.filter(([, output]) => !unwanted(output));
    if (kept.length === 0) return undefined;
    if (kept.length === pairs.length) return this;
    return this.with({ inputCols: kept.map(([input]) => input), outputCols: kept.map(([, output]) => output) });
  }
}
