import { expect, test } from "vitest";
import { RankingEvaluator, read } from "../../../lib/index.js";

const rows = [
  { prediction: [0, 7, 2], label: [2, 0, 9] },
  { prediction: [5], label: [4] },
];
const schemaOf = (element) => ["prediction", "label"].map((name) => ({ name, type: { kind: "array", element } }));
const log = Math.log2;

test.each([
  ["meanAveragePrecision", (1 + 2 / 3) / 3],
  ["meanAveragePrecisionAtK", 1 / 2],
  ["precisionAtK", 1 / 2],
  ["recallAtK", 1 / 3],
  ["ndcgAtK", 1 / (1 + 1 / log(3))],
])("%s is the same for lists of any numbers and for vectors", async (metricName, ofFirst) => {
  for (const schema of [schemaOf("double"), schemaOf("integer"), schemaOf("long"), undefined]) {
    expect(await new RankingEvaluator({ metricName, k: 2 }).evaluate(read.rows(rows, { schema }))).toBeCloseTo(
      ofFirst / 2,
      12,
    );
  }
});

test.each([
  [[null], /row 3: column "label" holds a null id/],
  [[2n ** 60n], /row 3: .*past 2\^53/],
])("refuses the ids %o", async (label, message) => {
  const table = read.rows([...rows, { prediction: [1], label }], { schema: schemaOf("long") });
  await expect(new RankingEvaluator().evaluate(table)).rejects.toThrow(message);
});
