import { readFileSync } from "node:fs";
import { join } from "node:path";
import {
  BinaryClassificationEvaluator,
  CrossValidator,
  LogisticRegression,
  local,
  ParamGridBuilder,
  Pipeline,
  read,
  StringIndexer,
  Tokenizer,
  VectorAssembler,
  Workspace,
} from "pipefit";
import { describe, expect, test } from "vitest";
import { streamKey, uniformStream } from "../../lib/math/random.js";
import { scratch } from "../support/scratch.js";

function people(length, seed = 1) {
  const draw = uniformStream(streamKey(seed));
  const rows = Array.from({ length }, () => ({
    age: Math.floor(20 + 40 * draw()),
    town: ["Ely", "Ely", "Hull", "York"][Math.floor(4 * draw())],
    shop: `s${Math.floor(1 / (0.003 + draw()))}`,
    note: draw() < 0.05 ? null : `secret ${draw()}`,
    unused: draw(),
    label: Math.round(draw()),
  }));
  return read.rows(rows, { partitionRows: 2500 });
}

const pipeline = new Pipeline({
  stages: [
    new StringIndexer({ inputCols: ["town", "shop", "note"], outputCols: ["t", "s", "n"], handleInvalid: "keep" }),
    new VectorAssembler({ inputCols: ["age", "t", "s"], outputCol: "features" }),
    new LogisticRegression({ maxIter: 1 }),
  ],
});

async function fitted(table, estimator = pipeline) {
  const folder = scratch();
  const workspace = new Workspace(join(folder, "workspace"));
  const quiet = { onProgress() {} };
  const fit = await workspace.fit(estimator, table, { name: "m", ...quiet });
  const predict = (rows, options = {}) =>
    workspace.predict("m", rows, { out: join(folder, "out"), overwrite: true, select: ["age"], ...quiet, ...options });
  return { folder, workspace, fit, predict, warnings: async (rows) => (await predict(rows)).warnings };
}

describe("drift", () => {
  test("is told for nulls, unseen values and distributions, with no pass of its own", async () => {
    const { folder, workspace, fit, predict, warnings } = await fitted(people(6000));
    expect(fit.rounds).toBe(
      (await workspace.fit(pipeline, people(6000), { out: join(folder, "bare"), onProgress() {} })).rounds,
    );
    const fresh = people(6000, 2);
    const moved = fresh
      .withColumn("age", "age + 20")
      .withColumn("town", "if(town = 'York', 'Leeds', town)")
      .withColumn("note", "if(unused < 0.5, NULL, note)");
    const result = await predict(moved, { on: local({ workers: 2 }) });
    expect(result.rounds).toBe(1);
    expect(result.warnings).toEqual([
      expect.stringMatching(
        /^drift: column "age": \d+% of its values are (below|above) \d+, against \d+% in training\.$/,
      ),
      expect.stringMatching(
        /^drift: column "town": 2\d% of its values were unseen or rare in training, such as "Leeds"\.$/,
      ),
      expect.stringMatching(/^drift: column "note": 5\d% of its values are missing, against [456]% in training\.$/),
    ]);
    expect((await predict(moved, { on: local({ workers: 1 }) })).warnings).toEqual(result.warnings);
    expect(await warnings(fresh.withColumn("town", "'Hull'"))).toEqual([
      expect.stringContaining('100% of its values are "Hull"'),
    ]);
    expect(await warnings(fresh.withColumn("note", "repeat(note, 2)"))).toEqual([
      expect.stringContaining("of its lengths are above"),
    ]);
    expect(await warnings(fresh.withColumn("unused", "unused + 5").withColumn("label", "1"))).toEqual([]);
    expect(await warnings(moved.limit(99))).toEqual([]);
  });

  test.each([150, 1000, 9000])("random splits of %i rows raise no alarm", async (length) => {
    const { warnings } = await fitted(people(length));
    for (const [seed, rows] of [100, 130, 300, 5000].entries())
      expect(await warnings(people(rows, seed + 2))).toEqual([]);
  });

  test("the profile is small, and keeps no rare text and no label", async () => {
    const tuned = new CrossValidator({
      estimator: pipeline,
      estimatorParamMaps: new ParamGridBuilder().build(),
      evaluator: new BinaryClassificationEvaluator(),
      numFolds: 2,
    });
    const { workspace } = await fitted(people(600), tuned);
    const { uri } = await workspace.models.resolve("m");
    const text = readFileSync(join(uri, "../profile.json"), "utf8");
    expect(JSON.parse(text).columns.map((column) => column.name)).toEqual(["age", "town", "shop", "note"]);
    expect(text).not.toContain("secret");
    expect(text.length).toBeLessThan(2000);
  });

  test("a pipeline that needs no pass is not given one", async () => {
    const plain = new Pipeline({ stages: [new Tokenizer({ inputCol: "town", outputCol: "words" })] });
    const { fit, warnings } = await fitted(people(200), plain);
    expect([fit.rounds, await warnings(people(200).withColumn("town", "'x'"))]).toEqual([0, []]);
  });
});
