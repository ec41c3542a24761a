import { expect, test } from "vitest";
import { LinearSVC, LogisticRegression, OneVsRest, ParamMap, Pipeline, StringIndexer } from "../../../lib/index.js";
import { expectClose } from "../../support/compare.js";
import { column, exampleRows, fitted, tableOf } from "../linear/tables.js";

const rows = exampleRows();
const classifier = new LogisticRegression({ regParam: 0.1 });
const stage = new OneVsRest({ classifier, labelCol: "kind", weightCol: "weight" });

test("scores each class as its own binary fit does, with all classes in the same rounds", async () => {
  const { scored, rounds } = await fitted(stage, rows);
  const alone = await Promise.all(
    [0, 1, 2].map((k) =>
      fitted(
        classifier.with({ weightCol: "weight" }),
        rows.map((row) => ({ ...row, label: Number(row.kind === k) })),
      ),
    ),
  );
  const margins = rows.map((_, row) => alone.map((each) => each.scored[row].rawPrediction[1]));
  expectClose(column(scored, "rawPrediction"), margins);
  expect(column(scored, "prediction")).toEqual(margins.map((each) => each.indexOf(Math.max(...each))));
  expect(rounds).toBe(1 + Math.max(...column(alone, "rounds")));
});

test("a ParamMap reaches the classifier", async () => {
  const changed = stage.with(ParamMap.of([{ uid: classifier.uid, name: "maxIter", value: 1 }]));
  expect((await fitted(changed, rows)).warnings).toMatch(/for class 2 against the rest, stopped after 1 iterations/);
});

test("its prediction names the classes as the label does", async () => {
  const indexer = new StringIndexer({ inputCol: "kind", outputCol: "index", stringOrderType: "alphabetDesc" });
  const stages = [indexer, new OneVsRest({ classifier: new LinearSVC({ regParam: 0.1 }), labelCol: "index" })];
  const { model } = await fitted(new Pipeline({ stages }), rows);
  expect((await model.transform(tableOf(rows)).schema()).at(-1).attribute.values).toEqual(["2.0", "1.0", "0.0"]);
});

test("refuses what is not a classifier", () => {
  expect(() => new OneVsRest({ classifier: new StringIndexer() })).toThrow(/classifier must be a classifier/);
});
