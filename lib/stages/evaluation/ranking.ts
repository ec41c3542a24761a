import { type Column, firstNull, toDoubles } from "../../columns/column.js";
import { quote, RowError } from "../../columns/errors.js";
import { type DataType, isNumeric, wrongType } from "../../columns/schema.js";
import { toDense } from "../../columns/vector.js";
import { Evaluator } from "../../pipeline/evaluator.js";
import { param } from "../../pipeline/params/params.js";
import { type FitContext, onePass } from "../../plan/aggregation.js";
import type { Frame } from "../../plan/frame.js";
import type { Ref } from "../../plan/graph.js";
import { notNull } from "../../plan/inputs.js";

type Ids = ArrayLike<number>;

/** Computes one row's metric from the ranked ids and the non-empty set of relevant ids. */
type Metric = (ranked: Ids, relevant: ReadonlySet<number>, k: number) => number;

/** Sums a term over the relevant ids among the first `k`. `hits` is their running count, and `rank` starts at 1. */
function sumOverHits(
  ranked: Ids,
  relevant: ReadonlySet<number>,
  k: number,
  term: (hits: number, rank: number) => number,
): number {
  let total = 0;
  for (let rank = 1, hits = 0; rank <= Math.min(k, ranked.length); rank++) {
    if (relevant.has(ranked[rank - 1])) total += term(++hits, rank);
  }
  return total;
}

const averagePrecision: Metric = (ranked, relevant, k) =>
  sumOverHits(ranked, relevant, k, (hits, rank) => hits / rank) / Math.min(relevant.size, k);

const discount = (rank: number): number => 1 / Math.log(rank + 1);

const METRICS = {
  meanAveragePrecision: (ranked, relevant) => averagePrecision(ranked, relevant, Number.POSITIVE_INFINITY),
  meanAveragePrecisionAtK: averagePrecision,
  precisionAtK: (ranked, relevant, k) => sumOverHits(ranked, relevant, k, () => 1) / k,
  recallAtK: (ranked, relevant, k) => sumOverHits(ranked, relevant, k, () => 1) / relevant.size,
  ndcgAtK(ranked, relevant, k) {
    let ideal = 0;
    for (let rank = 1; rank <= Math.min(k, relevant.size); rank++) ideal += discount(rank);
    return sumOverHits(ranked, relevant, k, (_, rank) => discount(rank)) / ideal;
  },
} satisfies Record<string, Metric>;

const params = {
  metricName: param
    .choice("Metric to compute.", Object.keys(METRICS) as (keyof typeof METRICS)[])
    .default("meanAveragePrecision"),
  predictionCol: param.column("input", "Column of ranked lists of ids, best first.").default("prediction"),
  labelCol: param.column("label", "Column of lists of relevant ids.").default("label"),
  k: param.int("Number of top-ranked ids used by the metrics that end in AtK.", { min: 1 }).default(10),
};

/** Computes ranking metrics, averaged over rows. As in Spark, a row with no relevant ids scores 0. */
export class RankingEvaluator extends Evaluator<typeof params> {
  static readonly definition = { className: "org.apache.spark.ml.evaluation.RankingEvaluator", params };

  isLargerBetter(): boolean {
    return true;
  }

  protected measure(frame: Frame, context: FitContext): number | undefined {
    const { metricName, predictionCol, labelCol, k } = this.params;
    const inputs = [idLists(frame, predictionCol), idLists(frame, labelCol)] as const;
    const sums = context.aggregate(
      frame,
      onePass({
        name: "ranking",
        inputs,
        zero: () => ({ total: 0, rows: 0, unlabeled: 0 }),
        add(sums, columns) {
          const [ranked, labels] = columns.map((column, index) => createRowReader(column, inputs[index].field));
          for (let row = 0; row < columns[0].length; row++, sums.rows++) {
            const relevant = new Set(labels(row));
            if (relevant.size === 0) sums.unlabeled++;
            else sums.total += METRICS[metricName](ranked(row), relevant, k);
          }
          return sums;
        },
        merge: (a, b) => ({ total: a.total + b.total, rows: a.rows + b.rows, unlabeled: a.unlabeled + b.unlabeled }),
        finish: (sums) => sums,
      }),
    );
    if (sums?.unlabeled)
      context.warn(frame, `column ${quote(labelCol)} is empty in ${sums.unlabeled} rows, which score 0.`);
    return sums && sums.total / sums.rows;
  }
}

function elementType(type: DataType): DataType | undefined {
  return typeof type !== "string" && type.kind === "array" ? type.element : undefined;
}

/** Vectors are accepted too, because arrays of numbers become vectors in a table that has no schema. */
function idLists(frame: Frame, name: string): Ref {
  const ref = frame.column(name);
  if (ref.field.type !== "vector" && !isNumeric(elementType(ref.field.type) ?? "void")) {
    throw wrongType(ref.field, "a list of numbers", "Give the ids as numbers.");
  }
  return notNull(frame, ref);
}

function createRowReader(column: Column, { name, type }: Ref["field"]): (row: number) => Float64Array {
  if (column.layout === "dense" || column.layout === "sparse") {
    const { size, values } = toDense(column);
    const sizes = column.layout === "sparse" ? column.sizes : undefined;
    return (row) => values.subarray(row * size, row * size + (sizes?.[row] ?? size));
  }
  if (column.layout !== "list") throw new TypeError(`${name} is not a list`);
  const { offsets, items } = column;
  const { values } = toDoubles(items, elementType(type) ?? type);
  const rowOf = (item: number): number => offsets.findIndex((offset) => offset > item) - 1;
  const missing = firstNull(items);
  if (missing >= 0)
    throw new RowError(rowOf(missing), `column ${quote(name)} holds a null id. Remove it from the list.`);
  const rounded = items.layout === "number" ? -1 : values.findIndex((id) => Math.abs(id) > Number.MAX_SAFE_INTEGER);
  if (rounded >= 0) {
    throw new RowError(
      rowOf(rounded),
      `column ${quote(name)} holds an id past 2^53, too large to compare exactly. Index the ids.`,
    );
  }
  return (row) => values.subarray(offsets[row], offsets[row + 1]);
}
