import { isNull, type NumberColumn, numberColumn, type TextColumn } from "../../../columns/column.js";
import { PipefitError, quote, RowError } from "../../../columns/errors.js";
import { doublesToFill } from "../../../columns/memory/allocation.js";
import type { DataType, Schema } from "../../../columns/schema.js";
import { entryOf, entryReader } from "../../../columns/text.js";
import { allBelow, decode } from "../../../math/numbers.js";
import { withDictionary } from "../../../math/text/dictionary.js";
import { findEntries } from "../../../math/text/known-entries.js";
import { NO_TERM, TermTable } from "../../../math/text/term-table.js";
import { Estimator } from "../../../pipeline/estimator.js";
import { param } from "../../../pipeline/params/params.js";
import { columnPairs, oneOrManyColumns } from "../../../pipeline/params/shared-params.js";
import { cell } from "../../../pipeline/persistence/cells.js";
import type { Persistence } from "../../../pipeline/persistence/folder.js";
import { type ColumnUse, typeOfLabels } from "../../../pipeline/scoring/model-inputs.js";
import type { StageOptions } from "../../../pipeline/stage.js";
import { Model, type Transformer } from "../../../pipeline/transformer.js";
import type { FitContext } from "../../../plan/aggregation.js";
import type { Frame } from "../../../plan/frame.js";
import type { Ref } from "../../../plan/graph.js";
import { numberInput } from "../../../plan/inputs.js";
import { bytesFor, type InputSize, type MemoryEstimate } from "../../../plan/memory-estimates.js";
import { repeated } from "../distinct.js";
import { categoryText, formatCategory } from "./category-text.js";
import { type Label, labelCounts } from "./label-counts.js";
import { checkColumnCount, handleUnseen, MAX_CATEGORIES, UNKNOWN } from "./limits.js";

const params = {
  ...oneOrManyColumns,
  handleInvalid: handleUnseen,
  stringOrderType: param
    .choice("Order in which labels are indexed, starting from 0. Ties in frequency are broken alphabetically.", [
      "frequencyDesc",
      "frequencyAsc",
      "alphabetDesc",
      "alphabetAsc",
    ])
    .default("frequencyDesc"),
};

interface Labels {
  /** For each input column, its labels by index. */
  readonly labelsArray: readonly (readonly string[])[];
}

/** Learns an index for each distinct value of a column. Null and NaN are not labels. */
export class StringIndexer extends Estimator<typeof params, StringIndexerModel> {
  static readonly definition = {
    className: "org.apache.spark.ml.feature.StringIndexer",
    params,
    agreement: "exact" as const,
  };

  protected train(frame: Frame, context: FitContext): StringIndexerModel | undefined {
    const labelsArray = columnPairs(this.params).map(([input]) => {
      const found = context.aggregate(frame, labelCounts(categoryText(frame, input), input));
      return found && this.ordered(found, frame.column(input).field.type);
    });
    if (!labelsArray.every((labels) => labels !== undefined)) return undefined;
    return new StringIndexerModel(this.optionsFor(StringIndexerModel), { labelsArray });
  }

  /** @internal */
  override memory({ columns, rows, assumeDistinct }: InputSize): MemoryEstimate {
    return bytesFor(assumeDistinct(columns * Math.min(rows, MAX_CATEGORIES)), 600, 200);
  }

  protected declare(frame: Frame): Frame {
    const rows = this.params.handleInvalid === "skip" ? frame.promiseFilter() : frame;
    const shape = { type: "double", attribute: { kind: "nominal" } } as const;
    return columnPairs(this.params).reduce((result, [, output]) => result.promise(output, shape), rows);
  }

  private ordered(alphabetical: readonly Label[], type: DataType): string[] {
    const order = this.params.stringOrderType;
    const labels = alphabetical.filter(([label]) => type === "string" || label !== "NaN");
    if (order === "alphabetDesc") labels.reverse();
    if (order.startsWith("frequency")) labels.sort((a, b) => (order === "frequencyAsc" ? a[1] - b[1] : b[1] - a[1]));
    return labels.map(([label]) => label);
  }
}

const stored = { labelsArray: cell.array(cell.array(cell.string)) };

const persistence: Persistence<StringIndexerModel> = {
  save: (model, folder) => folder.table("data", stored, [model.data]),
  async load(folder) {
    const data =
      folder.sparkVersion[0] >= 3
        ? await folder.row("data", stored)
        : { labelsArray: [(await folder.row("data", { labels: cell.array(cell.string) })).labels] };
    const problem = repeatedLabel(data);
    if (problem) throw folder.damaged(problem);
    return { data };
  },
};

function repeatedLabel({ labelsArray }: Labels): string | false | undefined {
  return labelsArray.map((labels) => repeated("a list of labels", labels)).find(Boolean);
}

/** Replaces each value with its index. */
export class StringIndexerModel extends Model<typeof params, Labels> {
  static readonly definition = { className: "org.apache.spark.ml.feature.StringIndexerModel", params, persistence };

  /** Creates a model from known labels: one list for `inputCol`, or one list for each of `inputCols`. */
  static fromLabels(
    labels: readonly string[] | Labels["labelsArray"],
    options: StageOptions<typeof params>,
  ): StringIndexerModel {
    const data = {
      labelsArray: labels.every((label) => typeof label === "string") ? [[...labels]] : labels.map((own) => [...own]),
    };
    const problem = repeatedLabel(data);
    if (problem) throw new PipefitError(`StringIndexerModel: ${problem}. List each label once.`);
    return new StringIndexerModel(options, data);
  }

  /** For each input column, its labels by index. */
  get labelsArray(): Labels["labelsArray"] {
    return this.data.labelsArray;
  }

  /** The labels of a model with one input column. */
  get labels(): readonly string[] {
    if (this.labelsArray.length === 1) return this.labelsArray[0];
    throw new PipefitError(`${this.title} has labels for ${this.labelsArray.length} columns. Use labelsArray.`);
  }

  /** @internal */
  override inputHints(): Schema {
    return this.columnUses().map(({ name, labels = [] }) => ({ name, type: typeOfLabels(labels) }));
  }

  /** @internal */
  override columnUses(): ColumnUse[] {
    return columnPairs(this.params).map(([name], index) => ({ name, as: "category", labels: this.labelsArray[index] }));
  }

  /** @internal */
  override without(unwanted: (column: string) => boolean): Transformer | undefined {
    const pairs = columnPairs(this.params);
    const kept = pairs.flatMap(([, output], index) => (unwanted(output) ? [] : [index]));
    if (kept.length === 0 || kept.length === pairs.length) return super.without(unwanted);
    const [inputCols, outputCols] = [kept.map((index) => pairs[index][0]), kept.map((index) => pairs[index][1])];
    return new StringIndexerModel(
      { ...this.params, inputCols, outputCols, uid: this.uid },
      { labelsArray: kept.map((index) => this.labelsArray[index]) },
    ).withRecord(this.recordedInputs());
  }

  protected apply(input: Frame): Frame {
    const pairs = columnPairs(this.params);
    checkColumnCount(pairs, this.labelsArray);
    const indexed = pairs.reduce((frame, [from, to], at) => this.index(frame, from, to, this.labelsArray[at]), input);
    if (this.params.handleInvalid !== "skip") return indexed;
    return groupForFiltering(pairs.map(([from]) => indexed.column(from))).reduce((frame, group) => {
      const outputs = group.map((at) => numberInput(indexed, pairs[at][1]));
      const mask = indexed.derive(
        "known",
        { type: "boolean" },
        outputs,
        (columns) => {
          const known = doublesToFill(columns[0].length).fill(1);
          for (const [k, { values }] of columns.entries()) {
            const unknown = this.labelsArray[group[k]].length;
            if (allBelow(values, unknown)) continue;
            for (let row = 0; row < known.length; row++) if (values[row] === unknown) known[row] = 0;
          }
          return numberColumn(known);
        },
        (indices) => Number(indices.every((index, k) => index !== this.labelsArray[group[k]].length)),
      );
      return frame.filter(mask);
    }, indexed);
  }

  private index(frame: Frame, input: string, output: string, labels: readonly string[]): Frame {
    const { handleInvalid } = this.params;
    const keys = normalizeLabels(labels, frame.column(input).field.type);
    const unknown = labels.length;
    const values = handleInvalid === "keep" ? [...labels, UNKNOWN] : labels;
    const shape = { type: "double", attribute: { kind: "nominal", name: output, values } } as const;
    const indexBatch = ([column]: readonly [TextColumn]): NumberColumn => {
      const { indices, areAllKnown } = lookUpIndices(withDictionary(column), keys);
      if (handleInvalid === "error" && !areAllKnown && !allBelow(indices, unknown))
        throw unseenLabelError(column, indices.indexOf(unknown), input);
      return numberColumn(indices);
    };
    let byLabel: ReadonlyMap<string | null, number> | undefined;
    return frame.add(output, shape, [categoryText(frame, input)], indexBatch, ([label]) => {
      byLabel ??= new Map(keys.map((key, index) => [key, index]));
      return byLabel.get(label) ?? (handleInvalid === "error" ? undefined : unknown);
    });
  }
}

/** Every filter copies the columns that pass through it, so a filter per column would take quadratic time. */
const MAX_FILTERS = 64;

/**
 * Groups the positions of the input columns by the filter that skips their invalid rows. Columns read from the source
 * share the first filter. Each computed column gets its own, because computing it may fail on a row that an earlier
 * column skips. Computed columns beyond `MAX_FILTERS` share the last filter.
 */
function groupForFiltering(inputs: readonly Ref[]): number[][] {
  const positions = [...inputs.keys()];
  const computed = positions.filter((at) => inputs[at].node.kind !== "source");
  return [
    positions.filter((at) => inputs[at].node.kind === "source"),
    ...computed.slice(0, MAX_FILTERS).map((at) => [at]),
    computed.slice(MAX_FILTERS),
  ].filter((group) => group.length > 0);
}

/** Each row's position among the labels, or their count. `areAllKnown` is set only where that takes no work. */
function lookUpIndices(column: TextColumn, labels: readonly string[]): { indices: Float64Array; areAllKnown: boolean } {
  const { codes, valid } = column;
  const entries = findEntries(labels, column);
  if (entries && codes) {
    return {
      indices: decode({ codes, valid }, entries.positions, labels.length),
      areAllKnown: entries.areAllKnown && !valid,
    };
  }
  const numbers = TermTable.of(labels).find(column);
  const indices = doublesToFill(numbers.length);
  for (let row = 0; row < numbers.length; row++) indices[row] = numbers[row] === NO_TERM ? labels.length : numbers[row];
  return { indices, areAllKnown: false };
}

/** Before version 19, Java printed some large numbers with more digits than necessary. */
function normalizeLabels(labels: readonly string[], type: DataType): readonly string[] {
  if (type !== "float" && type !== "double") return labels;
  const keys = labels.map((label) => (/^-?\d\.\d+E-?\d+$/.test(label) ? formatCategory(label, type) : label));
  return repeated("", keys) ? labels : keys;
}

function unseenLabelError(column: TextColumn, row: number, name: string): RowError {
  const problem = isNull(column, row)
    ? "is null"
    : `holds ${quote(entryReader(column)(entryOf(column, row)))}, which the fit did not see`;
  return new RowError(row, `column ${quote(name)} ${problem}. Set handleInvalid to "keep" or "skip".`);
}
