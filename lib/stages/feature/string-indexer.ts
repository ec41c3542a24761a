import { onePass, type Run } from "../../pipeline/aggregation.js";
import { Estimator } from "../../pipeline/estimator.js";
import type { Frame } from "../../pipeline/frame.js";
import type { Ref } from "../../pipeline/graph.js";
import { param } from "../../pipeline/params.js";
import { cell } from "../../pipeline/persistence/cells.js";
import type { Persistence } from "../../pipeline/persistence/folder.js";
import { columnPairs, handleInvalid, oneOrManyColumns } from "../../pipeline/shared-params.js";
import { Model, type Transformer } from "../../pipeline/transformer.js";
import { type Column, isNull, numberColumn, type TextColumn } from "../../table/column.js";
import { quote, RowError } from "../../table/errors.js";
import { type DataType, isNumeric, wrongType } from "../../table/schema.js";
import { javaDouble, shortestFloat } from "../../table/spelling.js";
import { mapStrings, stringsOf, textColumn } from "../../table/text.js";
import { valuesOf } from "../../table/values.js";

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

type Counts = Map<string, number>;
interface Labels {
  /** For each input column, its labels by index. */
  readonly labelsArray: readonly (readonly string[])[];
}

/** Learns an index for each distinct value of a column. */
export class StringIndexer extends Estimator<typeof params, StringIndexerModel> {
  static readonly definition = { className: "org.apache.spark.ml.feature.StringIndexer", params };

  protected train(frame: Frame, run: Run): StringIndexerModel | undefined {
    const counts = columnPairs(this.params).map(([input]) =>
      run.aggregate(
        frame,
        onePass({
          name: "label counts",
          inputs: [labelText(frame, input)],
          shared: true,
          zero: (): Counts => new Map(),
          add: (total, [column]) =>
            addCounts(
              total,
              stringsOf(column).flatMap((label) => (label === null ? [] : [[label, 1] as const])),
            ),
          merge: (left, right) => addCounts(left, right),
          finish: (total) => total,
        }),
      ),
    );
    if (!counts.every((each) => each !== undefined)) return undefined;
    return new StringIndexerModel(this.optionsFor(StringIndexerModel), {
      labelsArray: counts.map((each) => this.ordered(each)),
    });
  }

  protected declare(frame: Frame): Frame {
    const rows = this.params.handleInvalid === "skip" ? frame.promiseFilter() : frame;
    return columnPairs(this.params).reduce((result, [, output]) => result.promise(output, { type: "double" }), rows);
  }

  private ordered(counts: Counts): string[] {
    const order = this.params.stringOrderType;
    const labels = [...counts.keys()].sort();
    if (order.startsWith("alphabet")) return order === "alphabetAsc" ? labels : labels.reverse();
    const sign = order === "frequencyAsc" ? 1 : -1;
    return labels.sort((a, b) => sign * ((counts.get(a) ?? 0) - (counts.get(b) ?? 0)));
  }
}

function addCounts(total: Counts, more: Iterable<readonly [string, number]>): Counts {
  for (const [label, count] of more) total.set(label, (total.get(label) ?? 0) + count);
  return total;
}

/** A column as the strings that Spark casts it to. */
function labelText(frame: Frame, name: string): Ref<TextColumn> {
  const ref = frame.column(name);
  const { type } = ref.field;
  if (type === "string") return ref as Ref<TextColumn>;
  if (!isNumeric(type) && type !== "boolean")
    throw wrongType(ref.field, "a string or a number", "Cast it to a string.");
  return frame.deriveShared("label text", { type: "string" }, [ref], ([column]) => spell(column, type));
}

function spell(column: Column, type: DataType): TextColumn {
  const text = (value: unknown): string =>
    type === "double"
      ? javaDouble(Number(value))
      : type === "float"
        ? javaDouble(shortestFloat(Number(value)))
        : String(value);
  return textColumn(valuesOf(column, type).map((value) => (value === null ? null : text(value))));
}

const persistence: Persistence<StringIndexerModel> = {
  save: (model, folder) => folder.table("data", { labelsArray: cell.array(cell.array(cell.string)) }, [model.data]),
  async load(folder) {
    if (folder.sparkVersion[0] >= 3)
      return { data: await folder.row("data", { labelsArray: cell.array(cell.array(cell.string)) }) };
    return { data: { labelsArray: [(await folder.row("data", { labels: cell.array(cell.string) })).labels] } };
  },
};

/** Replaces each value by its index. */
export class StringIndexerModel extends Model<typeof params, Labels> {
  static readonly definition = { className: "org.apache.spark.ml.feature.StringIndexerModel", params, persistence };

  protected apply(input: Frame): Frame {
    return columnPairs(this.params).reduce(
      (frame, [from, to], index) => this.index(frame, from, to, this.data.labelsArray[index]),
      input,
    );
  }

  /** @internal */
  override without(unwanted: (column: string) => boolean): Transformer | undefined {
    const pairs = columnPairs(this.params);
    const kept = pairs.flatMap(([, output], index) => (unwanted(output) ? [] : [index]));
    if (kept.length === 0 || kept.length === pairs.length) return super.without(unwanted);
    const [inputCols, outputCols] = [kept.map((index) => pairs[index][0]), kept.map((index) => pairs[index][1])];
    return new StringIndexerModel(
      { ...this.params, inputCols, outputCols, uid: this.uid },
      { labelsArray: kept.map((index) => this.data.labelsArray[index]) },
    );
  }

  private index(frame: Frame, input: string, output: string, labels: readonly string[]): Frame {
    const { handleInvalid } = this.params;
    const indices = new Map(labels.map((label, index) => [label, index]));
    const unknown = labels.length;
    const attribute = {
      kind: "nominal",
      name: output,
      values: handleInvalid === "keep" ? [...labels, "__unknown"] : labels,
    } as const;
    const indexed = frame.derive(output, { type: "double", attribute }, [labelText(frame, input)], ([column]) => {
      const values = Float64Array.from(mapStrings(column, (label) => indices.get(label) ?? unknown, unknown));
      const row = handleInvalid === "error" ? values.indexOf(unknown) : -1;
      if (row < 0) return numberColumn(values);
      const problem = isNull(column, row)
        ? "is null"
        : `holds ${quote(stringsOf(column)[row] ?? "")}, which the fit did not see`;
      throw new RowError(row, `column ${quote(input)} ${problem}. Set handleInvalid to "keep" or "skip".`);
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
