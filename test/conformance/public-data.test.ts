import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { LinearRegression, LogisticRegression, loadModel, read, VectorAssembler } from "../../lib/index.js";
import { describeWithShared, SHARED } from "../support/needs.js";

const at = (path) => join(SHARED, "data", path);

/** The rounds that serve a learner, without those that survey a text file. */
async function roundsOf(learner, table) {
  let rounds = 0;
  const onProgress = (event) => event.type === "round" && event.serves.includes(learner.title) && rounds++;
  return { model: await learner.fit(table, { onProgress }), rounds };
}

describeWithShared("on public data", () => {
  const inputCols = ["step", "amount", "oldbalanceOrg", "newbalanceOrig", "oldbalanceDest", "newbalanceDest"];
  const tables = {
    a9a: () => read.libsvm(at("a9a/a9a")).withColumn("label", "(label + 1) / 2"),
    PaySim: () =>
      new VectorAssembler({ inputCols, outputCol: "features" })
        .transform(read.csv(at("paysim/paysim_sample.csv")))
        .withColumnRenamed("isFraud", "label"),
  };

  test.each(Object.keys(tables))(
    "%s takes logistic regression at most 10 rounds, and least squares one",
    async (name) => {
      const { model, rounds } = await roundsOf(new LogisticRegression({ regParam: 0.001 }), tables[name]());
      expect([model.summary.converged, rounds > 1 && rounds <= 10]).toEqual([true, true]);
      expect((await roundsOf(new LinearRegression({ regParam: 0.001 }), tables[name]())).rounds).toBe(1);
    },
  );

  test("a9a's labels of -1 and +1, and its narrower test file, get errors with remedies", async () => {
    await expect(new LogisticRegression().fit(read.libsvm(at("a9a/a9a")))).rejects.toThrow(/-1.*StringIndexer/);
    const { model } = await roundsOf(new LogisticRegression({ regParam: 0.1 }), tables.a9a());
    await expect(model.transform(read.libsvm(at("a9a/a9a.t"))).take(1)).rejects.toThrow(/123.*122.*numFeatures/s);
  });

  test("every model that a Spark user saved loads, and tells the columns that it needs", async () => {
    const names = readdirSync(at("spark-models"));
    expect(names.length).toBeGreaterThan(0);
    for (const name of names) {
      expect((await loadModel(at(`spark-models/${name}`))).scorer.inputs.length, name).toBeGreaterThan(0);
    }
  });
});
