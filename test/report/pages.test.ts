import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import {
  BinaryClassificationEvaluator,
  CrossValidator,
  KMeans,
  LogisticRegression,
  OneHotEncoder,
  ParamGridBuilder,
  Pipeline,
  RandomForestRegressor,
  read,
  StringIndexer,
  VectorAssembler,
  Workspace,
} from "../../lib/index.js";
import { interceptStores } from "../../lib/stores/store.js";
import { describeInBrowser } from "../support/browser.js";
import { cliIn } from "../support/cli.js";
import { machinePipeline, machines, QUIET, writeParts } from "../support/machines.js";
import { describeWithShared, SHARED } from "../support/needs.js";
import { scratch } from "../support/scratch.js";

const MARKUP = "</svg><img src=x onerror=f()>";
const rows = machines().map(({ heat, team, ...row }) => ({
  ...row,
  "<i>heat": heat,
  team: team === "a" ? MARKUP : team,
}));

const preparation = [
  new StringIndexer({ inputCol: "team", outputCol: "index", stringOrderType: "alphabetAsc" }),
  new OneHotEncoder({ inputCol: "index", outputCol: "t" }),
  new VectorAssembler({ inputCols: ["age", "<i>heat", "t"], outputCol: "features" }),
];

/** Fits a learner under a name, and writes its report on the same rows. */
async function reportOn(estimator) {
  const folder = scratch();
  const data = await writeParts(rows, join(folder, "<a>data"));
  const { report } = await new Workspace(join(folder, ".pipefit")).fit(estimator, read.parquet(data), {
    ...QUIET,
    name: "m",
  });
  await cliIn(folder).json("report", "m", "--data", data, "--out", "page.html");
  return { stored: report, measured: join(folder, "page.html") };
}

const SELF_CONTAINED = { fetched: [], foreign: 0, overflows: false };

describeInBrowser("reports", (open) => {
  test("a tuned classifier's shows all of its parts, and text from the data stays text", async () => {
    const learner = new LogisticRegression();
    const { stored, measured } = await reportOn(
      new CrossValidator({
        estimator: new Pipeline({ stages: [...preparation, learner] }),
        estimatorParamMaps: new ParamGridBuilder().addGrid(learner, "regParam", [0.01, 1]).build(),
        evaluator: new BinaryClassificationEvaluator(),
      }),
    );
    const always = ["coefficient", "objective by iteration", "the rounds in time"];
    expect(await open(stored, "stored")).toMatchObject({ ...SELF_CONTAINED, charts: ["the pipeline", ...always] });
    const page = await open(measured, "classifier");
    expect(page).toMatchObject({
      ...SELF_CONTAINED,
      charts: ["the pipeline", "ROC curve", "precision-recall curve", "confusion matrix", ...always],
    });
    expect(page.headings).toEqual(expect.arrayContaining(["Tuning", "Lineage"]));
    for (const text of [`t_${MARKUP}`, "<i>heat", "<a>data", "regParam = 0.01"]) expect(page.text).toContain(text);
  });

  test.each([
    ["regression", new RandomForestRegressor({ labelCol: "id", numTrees: 3 }), ["residuals", "importance"]],
    ["clustering", new KMeans({ k: 3 }), ["rows"]],
  ])("that of a %s suits it", async (name, learner, charts) => {
    const { measured } = await reportOn(new Pipeline({ stages: [...preparation, learner] }));
    expect(await open(measured, name)).toMatchObject({ ...SELF_CONTAINED, charts: expect.arrayContaining(charts) });
  });

  test("describe --html draws each column", async () => {
    const folder = scratch();
    await writeParts(rows, join(folder, "data"));
    await cliIn(folder).json("describe", "data", "--html", "page.html");
    const page = await open(join(folder, "page.html"), "describe");
    expect(page).toMatchObject({ ...SELF_CONTAINED, headings: Object.keys(rows[0]) });
    expect([page.charts.length, page.text.includes(MARKUP)]).toEqual([5, true]);
  });

  describeWithShared("of a model that Spark saved", () => {
    test("names its features", async () => {
      const folder = scratch();
      await cliIn(folder).json(
        "report",
        join(SHARED, "conformance/cases/maintenance-logistic/model"),
        "--out",
        "page.html",
      );
      const page = await open(join(folder, "page.html"), "spark");
      expect([page.charts, page.text]).toEqual([
        ["the pipeline", "coefficient"],
        expect.stringMatching(/coefficient.*lifetime/s),
      ]);
    });
  });
});

test("a report that fails does not fail the fit", async () => {
  const refusing = (store) =>
    Object.assign(Object.create(store), {
      write: (uri, content) =>
        uri.endsWith(".html") ? Promise.reject(new Error("no room")) : store.write(uri, content),
    });
  onTestFinished(interceptStores(refusing));
  const result = await new Workspace(scratch()).fit(machinePipeline(), read.rows(machines()), { ...QUIET, name: "m" });
  expect(result).toMatchObject({ model: "m@1", report: undefined, warnings: [expect.stringMatching(/no room/)] });
});
