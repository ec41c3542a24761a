import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { loadEstimator, loadModel, read } from "../../lib/index.js";
import { stageFromJson } from "../../lib/pipeline/persistence/pipeline-file.js";
import { casesIn } from "../support/cases.js";
import { expectClose } from "../support/compare.js";
import { describeUnless, SHARED } from "../support/needs.js";
import { oldModelInput, oldModels } from "../support/old-models.js";
import { minimalFit, sparkEstimators } from "./minimal.js";
import { casesOf, groups, QUIET, tableFor, writeTable } from "./recordings.js";
import { askSpark, sparkMissing, unwrapped } from "./spark.js";

const CONFORMANCE = `${SHARED}/conformance/cases`;

const selected = ({ name }) => new RegExp(process.env.PIPEFIT_CASES ?? "").test(name);

/** Each gives a model of ours, its estimator if it has one, and the path of rows to score. */
const cases = [
  ...groups().flatMap((group) =>
    casesOf(group)
      .filter((spec) => !spec.fails)
      .map((spec) => ({
        name: `${group}/${spec.name}`,
        compare: Object.keys(spec.recording?.rows[0] ?? { id: 0 }),
        async prepare(folder) {
          const estimator = stageFromJson(spec.pipeline);
          const model = await estimator.fit(tableFor(spec, "train"), QUIET);
          return { estimator, model, rows: await writeTable(spec, "test", folder) };
        },
      })),
  ),
  ...(existsSync(CONFORMANCE) ? casesIn(CONFORMANCE) : []).map((spec) => ({
    name: `conformance/${spec.name}`,
    compare: ["id", ...spec.compare],
    async prepare() {
      const estimator = spec.fit && (await loadEstimator(spec.pipeline));
      const model = await (estimator ? estimator.fit(read.parquet(spec.train), QUIET) : loadModel(spec.model));
      return { estimator, model, rows: spec.test };
    },
  })),
  ...oldModels
    .filter(({ sparkLoads }) => sparkLoads)
    .map(({ name, write, expected }) => ({
      name: `older/${name}`,
      compare: ["id", ...Object.keys(expected)],
      async prepare(folder) {
        const rows = join(folder, "test");
        await read.rows(oldModelInput.rows, { schema: oldModelInput.schema }).write.parquet(rows, QUIET);
        return { model: await loadModel(await write(join(folder, "model"))), rows };
      },
    })),
].filter(selected);

const minimalCases = sparkEstimators()
  .map((estimatorClass) => ({ name: `minimal/${estimatorClass.name}`, estimatorClass }))
  .filter(selected);

/** Saves an estimator that has only its required params, and its model, each by itself. */
async function savedMinimal({ estimatorClass }, folder) {
  const stages = await minimalFit(estimatorClass);
  const folders = stages.map((_, index) => join(folder, String(index)));
  for (const [index, stage] of stages.entries()) await stage.save(folders[index]);
  return { task: { kind: "load", folders }, stages: stages.map((stage) => [stage.constructor.name, stage.uid]) };
}

/** Saves everything that Spark is to open. */
async function saved({ compare, prepare }, folder) {
  const { estimator, model, rows } = await prepare(folder);
  if (estimator) await estimator.save(join(folder, "pipeline"));
  // A model in an older layout is there already, and Spark opens it as it is.
  if (!existsSync(join(folder, "model"))) await model.save(join(folder, "model"));
  const scored = model.transform(read.parquet(rows)).select(...compare);
  await scored.write.parquet(join(folder, "predictions"), QUIET);
  return {
    task: { kind: "open", folder, test: rows },
    rows: (await scored.collect(QUIET)).sort((a, b) => a.id - b.id),
    vectorColumns: (await scored.schema()).filter(({ type }) => type === "vector").map(({ name }) => name),
    // ALS computes in 32-bit floats.
    tolerance: model.flattened().some((stage) => stage.constructor.name === "ALSModel") ? 1e-5 : 1e-9,
  };
}

describeUnless(sparkMissing(), "Spark opens what pipefit saves", () => {
  const outcomes = [];
  let root = "";

  beforeAll(async () => {
    root = mkdtempSync(join(tmpdir(), "pipefit-spark-"));
    for (const [index, each] of cases.entries())
      outcomes.push(await saved(each, join(root, String(index))).catch((error) => ({ error })));
    for (const each of minimalCases)
      outcomes.push(await savedMinimal(each, join(root, each.name)).catch((error) => ({ error })));
    const ready = outcomes.filter(({ task }) => task);
    const answers = await askSpark(
      ready.map(({ task }) => task),
      root,
    );
    for (const [index, outcome] of ready.entries()) outcome.answer = unwrapped(answers[index]);
  }, 1_800_000);

  afterAll(() => rmSync(root, { recursive: true, force: true }));

  for (const [index, { name }] of cases.entries()) {
    test(name, () => {
      const { error, answer, rows, vectorColumns, tolerance } = outcomes[index];
      if (error) throw error;
      expect(answer.error).toBeUndefined();
      expectClose(rows, answer.rows, tolerance);
      expectClose(answer.predictions, rows, 0);
      expect(answer.vectorColumns).toEqual(vectorColumns);
    });
  }

  for (const [index, { name }] of minimalCases.entries()) {
    test(name, () => {
      const { error, answer, stages } = outcomes[cases.length + index];
      if (error) throw error;
      expect(answer).toEqual({ stages });
    });
  }
});
