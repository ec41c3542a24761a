import { isNull, type NumberColumn, numberColumn } from "../../../columns/column.js";
import { PipefitError, quote, RowError } from "../../../columns/errors.js";
import { Estimator } from "../../../pipeline/estimator.js";
import { param } from "../../../pipeline/params/params.js";
import { columnPairs, handleInvalid, labelCol, oneOrManyColumns } from "../../../pipeline/params/shared-params.js";
import { cell, type RowOf } from "../../../pipeline/persistence/cells.js";
import type { Persistence } from "../../../pipeline/persistence/folder.js";
import type { Stage } from "../../../pipeline/stage.js";
import { Model, type Transformer } from "../../../pipeline/transformer.js";
import { type FitContext, onePass } from "../../../plan/aggregation.js";
import type { Frame } from "../../../plan/frame.js";
import type { Ref } from "../../../plan/graph.js";
import { numberInput } from "../../../plan/inputs.js";
import { bytesFor, type InputSize, type MemoryEstimate } from "../../../plan/memory-estimates.js";
import { buildColumnLinks, withOutput } from "../in-place.js";
import { checkColumnCount, MAX_CATEGORIES, notAnIndex, tooManyCategories } from "./limits.js";

const params = {
  ...oneOrManyColumns,
  labelCol,
  targetType: param
    .choice("Type of the label: binary (0 or 1) or continuous.", ["binary", "continuous"])
    .default("binary"),
  smoothing: param
    .double("Smoothing strength: the weight, in rows, of the overall mean in each category's encoding.", { min: 0 })
    .default(0),
  handleInvalid: handleInvalid(
    "How to handle a category not seen during fitting: raise an error, or keep it and encode it as the overall mean.",
    ["error", "keep"],
  ),
};

/** The categories under which Spark saves the statistics of the nulls, and of all rows. */
const NULLS = -1;
const OVERALL = 2 ** 31 - 1;

/** The statistics of one input column: the count of ones for a binary target, and the mean for a continuous one. */
const stored = { index: cell.int, categories: cell.doubles, counts: cell.doubles, stats: cell.doubles };
type Statistics = RowOf<typeof stored>;

/** If no outputs are set, each is named after its input, with the suffix "_indexed". */
function resolveColumnPairs(stage: Stage<typeof params>): [input: string, output: string][] {
  const { inputCol, inputCols = inputCol === undefined ? [] : [inputCol] } = stage.params;
  if (stage.isSet("outputCol") || stage.isSet("outputCols") || inputCols.length === 0) return columnPairs(stage.params);
  return inputCols.map((input) => [input, `${input}_indexed`]);
}

/**
 * Learns the mean label of each category in a column of indices. Null counts as a category, and rows without a label
 * are skipped. An output with the same name as its input replaces that column.
 */
export class TargetEncoder extends Estimator<typeof params, TargetEncoderModel> {
  static readonly definition = { className: "org.apache.spark.ml.feature.TargetEncoder", params };

  protected train(frame: Frame, context: FitContext): TargetEncoderModel | undefined {
    const labels = numberInput(frame, this.params.labelCol);
    const binary = this.params.targetType === "binary";
    const columns = resolveColumnPairs(this).map(([input], index) => {
      const found = context.aggregate(frame, labelTotals(numberInput(frame, input), labels, binary));
      return found && { index, ...found };
    });
    if (!columns.every((column) => column !== undefined)) return undefined;
    return new TargetEncoderModel(this.optionsFor(TargetEncoderModel), { columns });
  }

  /** @internal */
  override memory({ columns, rows, assumeDistinct }: InputSize): MemoryEstimate {
    return bytesFor(assumeDistinct(columns * Math.min(rows, MAX_CATEGORIES)), 900, 300);
  }

  protected declare(frame: Frame): Frame {
    return resolveColumnPairs(this).reduce(
      (result, pair) => withOutput(result, pair, (rest) => rest.promise(pair[1], { type: "double" })),
      frame,
    );
  }
}

/** For each category, the row count and the sum of the labels. */
type Totals = Map<number, [count: number, sum: number]>;

function labelTotals(categories: Ref<NumberColumn>, labels: Ref<NumberColumn>, binary: boolean) {
  const [name, labelName] = [categories.field.name, quote(labels.field.name)];
  const addTotals = (totals: Totals, category: number, count: number, sum: number): void => {
    const total = totals.get(category);
    if (total) {
      total[0] += count;
      total[1] += sum;
    } else if (totals.set(category, [count, sum]).size > MAX_CATEGORIES) {
      throw tooManyCategories(name);
    }
  };
  const rule = binary
    ? 'must be 0 or 1. For other labels, set targetType to "continuous".'
    : "must be finite. Drop such rows.";
  return onePass({
    name: binary ? "positive labels by category" : "labels by category",
    inputs: [categories, labels],
    shared: true,
    zero: (): Totals => new Map(),
    add(totals, [column, labelColumn]) {
      for (let row = 0; row < column.length; row++) {
        const label = labelColumn.values[row];
        if (isNull(labelColumn, row) || Number.isNaN(label)) continue;
        if (binary ? label !== 0 && label !== 1 : !Number.isFinite(label))
          throw new RowError(row, `column ${labelName} holds ${label}, but a label ${rule}`);
        const category = isNull(column, row) ? NULLS : column.values[row];
        if (!isNull(column, row) && !(category >= 0 && category < OVERALL && Number.isInteger(category)))
          throw notAnIndex(row, name, category);
        addTotals(totals, category, 1, label);
      }
      return totals;
    },
    merge(left, right) {
      for (const [category, [count, sum]] of right) addTotals(left, category, count, sum);
      return left;
    },
    finish(totals): Omit<Statistics, "index"> {
      if (totals.size === 0)
        throw new PipefitError(`column ${labelName} is null or NaN in every row. Give some rows a label.`);
      const rows = [...totals].sort(([a], [b]) => a - b);
      rows.push([OVERALL, rows.reduce(([n, total], [, [count, sum]]) => [n + count, total + sum], [0, 0])]);
      return {
        categories: Float64Array.from(rows, ([category]) => category),
        counts: Float64Array.from(rows, ([, [count]]) => count),
        stats: Float64Array.from(rows, ([, [count, sum]]) => (binary ? sum : sum / count)),
      };
    },
  });
}

const persistence: Persistence<TargetEncoderModel> = {
  save: (model, folder) => folder.table("data", stored, model.data.columns),
  async load(folder) {
    const columns = (await folder.table("data", stored)).sort((a, b) => a.index - b.index);
    const isComplete = ({ index, categories, counts, stats }: Statistics, position: number): boolean =>
      index === position &&
      categories.includes(OVERALL) &&
      counts.length === categories.length &&
      stats.length === counts.length;
    if (!columns.every(isComplete)) throw folder.damaged("the statistics of a column are incomplete");
    return { data: { columns } };
  },
};

/** Replaces each category with its mean label, shrunk toward the overall mean by `smoothing`. */
export class TargetEncoderModel extends Model<typeof params, { readonly columns: readonly Statistics[] }> {
  static readonly definition = { className: "org.apache.spark.ml.feature.TargetEncoderModel", params, persistence };

  /** @internal */
  override columnLinks(): ReturnType<Transformer["columnLinks"]> {
    return buildColumnLinks(resolveColumnPairs(this));
  }

  // Spark marks the output as categorical, which makes a tree truncate these means to integers. Here it is continuous.
  protected apply(input: Frame): Frame {
    const pairs = resolveColumnPairs(this);
    checkColumnCount(pairs, this.data.columns);
    return pairs.reduce((frame, [from, to], index) => {
      const encodings = this.encodings(this.data.columns[index]);
      const unseen = this.params.handleInvalid === "keep" ? encodings.get(OVERALL) : undefined;
      encodings.delete(OVERALL);
      const means = frame.derive(to, { type: "double" }, [numberInput(input, from)], ([column]) => {
        const encoded = column.values.map((value, row) => {
          const category = isNull(column, row) ? null : value;
          const encoding = (category === NULLS ? undefined : encodings.get(category ?? NULLS)) ?? unseen;
          if (encoding !== undefined) return encoding;
          throw new RowError(
            row,
            `column ${quote(from)} holds ${category}, which the fit did not see. Set handleInvalid to "keep".`,
          );
        });
        return numberColumn(encoded);
      });
      return withOutput(frame, [from, to], (rest) => rest.append(to, means));
    }, input);
  }

  private encodings({ categories, counts, stats }: Statistics): Map<number, number> {
    const { targetType, smoothing } = this.params;
    const mean = (k: number): number => (targetType === "binary" ? stats[k] / counts[k] : stats[k]);
    const overall = mean(categories.indexOf(OVERALL));
    return new Map(
      Array.from(categories, (category, k) => {
        const weight = counts[k] / (counts[k] + smoothing);
        return [category, weight * mean(k) + (1 - weight) * overall];
      }),
    );
  }
}
