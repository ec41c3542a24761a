import { type Aggregation, onePass, type Run } from "../../../pipeline/aggregation.js";
import { Estimator } from "../../../pipeline/estimator.js";
import type { Frame } from "../../../pipeline/frame.js";
import type { Ref } from "../../../pipeline/graph.js";
import { param } from "../../../pipeline/params.js";
import { cell } from "../../../pipeline/persistence/cells.js";
import type { Persistence } from "../../../pipeline/persistence/folder.js";
import { columnPairs, handleInvalid, oneOrManyColumns } from "../../../pipeline/shared-params.js";
import type { StageOptions } from "../../../pipeline/stage.js";
import { Model, type Transformer } from "../../../pipeline/transformer.js";
import { isNull, numberColumn, type TextColumn } from "../../../table/column.js";
import { PipefitError, quote, RowError } from "../../../table/errors.js";
import type { DataType, Schema } from "../../../table/schema.js";
import {
  NO_TERM,
  noTerms,
  type Terms,
  TermTable,
  termStrings,
  termsColumn,
  withRoom,
} from "../../../table/term-table.js";
import { entryOf, entryReader } from "../../../table/text.js";
import { repeated } from "../distinct.js";
import { categoryText, spell } from "./category-text.js";
import { checkColumnCount, MOST_CATEGORIES, tooManyCategories, UNKNOWN } from "./limits.js";

const params = {
  ...oneOrManyColumns,
  handleInvalid: handleInvalid("For a null or unseen value: fail, drop the row, or give it one extra index.", [
    "error",
    "skip",
    "keep",
  ]),
  stringOrderType: param
    .choice("Which label gets index 0. Ties in frequency go alphabetically.", [
      "frequencyDesc",
      "frequencyAsc",
      "alphabetDesc",
      "alphabetAsc",
    ])
    .default("frequencyDesc"),
};

interface Counts {
  readonly terms: Terms;
  counts: Float64Array;
}

interface Labels {
  /** For each input column, its labels by index. */
  readonly labelsArray: readonly (readonly string[])[];
}

/** Learns an index for each distinct value of a column. A null or a NaN is no label. */
export class StringIndexer extends Estimator<typeof params, StringIndexerModel> {
  static readonly definition = {
    className: "org.apache.spark.ml.feature.StringIndexer",
    params,
    agreement: "exact" as const,
  };

  protected train(frame: Frame, run: Run): StringIndexerModel | undefined {
    const labelsArray = columnPairs(this.params).map(([input]) => {
      const found = run.aggregate(frame, labelCounts(categoryText(frame, input), input));
      return found && this.ordered(found, frame.column(input).field.type);
    });
    if (!labelsArray.every((labels) => labels !== undefined)) return undefined;
    return new StringIndexerModel(this.optionsFor(StringIndexerModel), { labelsArray });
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

type Label = readonly [label: string, count: number];

/** Each distinct text with its count, in the order of their UTF-8 bytes, as Spark SQL sorts strings. */
function labelCounts(
  text: Ref<TextColumn>,
  name: string,
): Aggregation<readonly [Ref<TextColumn>], object, Counts, Label[]> {
  const enter = (total: Counts, column: TextColumn, times?: Float64Array): Counts => {
    const numbers = TermTable.of(total.terms).add(column);
    if (total.terms.size > MOST_CATEGORIES) throw tooManyCategories(name);
    const counts = withRoom(total.counts, total.terms.size);
    for (let row = 0; row < numbers.length; row++)
      if (numbers[row] !== NO_TERM) counts[numbers[row]] += times ? times[row] : 1;
    return { terms: total.terms, counts };
  };
  return onePass({
    name: "label counts",
    inputs: [text],
    shared: true,
    zero: (): Counts => ({ terms: noTerms(), counts: new Float64Array(0) }),
    add: (total, [column]) => enter(total, column),
    merge: (left, right) => enter(left, termsColumn(right.terms), right.counts),
    finish({ terms, counts }) {
      const bytes = Buffer.from(terms.bytes);
      const keyed = termStrings(terms).map((label, term) => ({
        key: bytes.toString("latin1", terms.offsets[term], terms.offsets[term + 1]),
        label: [label, counts[term]] as const,
      }));
      return keyed.sort((a, b) => (a.key < b.key ? -1 : 1)).map(({ label }) => label);
    },
  });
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

/** Replaces each value by its index. */
export class StringIndexerModel extends Model<typeof params, Labels> {
  static readonly definition = { className: "org.apache.spark.ml.feature.StringIndexerModel", params, persistence };

  /** A model with labels that are known already: one list for each input column. */
  static fromLabels(labelsArray: Labels["labelsArray"], options: StageOptions<typeof params>): StringIndexerModel {
    const data = { labelsArray: labelsArray.map((labels) => [...labels]) };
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

  /** @internal Spark does not save its inputs' types, but spells the numbers of each type in a way of its own. */
  override inputHints(): Schema {
    return columnPairs(this.params).map(([name], index) => {
      const labels = this.labelsArray[index] ?? [];
      const speltAs = (type: DataType, form: RegExp): DataType | false =>
        labels.length > 0 && labels.every((label) => form.test(label)) && type;
      const numeric =
        speltAs("long", /^(0|-?[1-9]\d{0,17})$/) ||
        speltAs("double", /^-?((0|[1-9]\d*)\.(0|\d*[1-9])(E-?\d+)?|Infinity)$/);
      return { name, type: numeric || "string" };
    });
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
    );
  }

  protected apply(input: Frame): Frame {
    const pairs = columnPairs(this.params);
    checkColumnCount(pairs, this.labelsArray);
    return pairs.reduce((frame, [from, to], index) => this.index(frame, from, to, this.labelsArray[index]), input);
  }

  private index(frame: Frame, input: string, output: string, labels: readonly string[]): Frame {
    const { handleInvalid } = this.params;
    const keys = respelt(labels, frame.column(input).field.type);
    const unknown = labels.length;
    const values = handleInvalid === "keep" ? [...labels, UNKNOWN] : labels;
    const shape = { type: "double", attribute: { kind: "nominal", name: output, values } } as const;
    const indexed = frame.derive(output, shape, [categoryText(frame, input)], ([column]) => {
      const numbers = TermTable.of(keys).find(column);
      const indices = new Float64Array(numbers);
      for (let row = numbers.indexOf(NO_TERM); row >= 0; row = numbers.indexOf(NO_TERM, row + 1)) {
        if (handleInvalid === "error") throw unseen(column, row, input);
        indices[row] = unknown;
      }
      return numberColumn(indices);
    });
    const result = frame.append(output, indexed);
    if (handleInvalid !== "skip") return result;
    return result.filter(
      frame.derive("known", { type: "boolean" }, [indexed], ([{ values }]) =>
        numberColumn(values.map((index) => Number(index < unknown))),
      ),
    );
  }
}

/** Before release 19, Java spelt some large numbers with more digits than they need. */
function respelt(labels: readonly string[], type: DataType): readonly string[] {
  if (type !== "float" && type !== "double") return labels;
  const keys = labels.map((label) => (/^-?\d\.\d+E-?\d+$/.test(label) ? spell(label, type) : label));
  return repeated("", keys) ? labels : keys;
}

function unseen(column: TextColumn, row: number, name: string): RowError {
  const problem = isNull(column, row)
    ? "is null"
    : `holds ${quote(entryReader(column)(entryOf(column, row)))}, which the fit did not see`;
  return new RowError(row, `column ${quote(name)} ${problem}. Set handleInvalid to "keep" or "skip".`);
}
