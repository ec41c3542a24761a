import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { SFN } from "@aws-sdk/client-sfn";
import { HashingTF, IDF, loadModel, Pipeline, read, Tokenizer } from "pipefit";
import { beforeAll, expect, test } from "vitest";
import { TextCleaner } from "../../../examples/text-cleaner.js";
import { StackStorage } from "../../../lib/aws/stack-storage.js";
import { HISTORY } from "../../../lib/aws/state.js";
import { stageFromJson } from "../../../lib/pipeline/persistence/pipeline-file.js";
import { mapConcurrently } from "../../../lib/stores/concurrently.js";
import { storeFor } from "../../../lib/stores/store.js";
import { scratch } from "../../support/scratch.js";
import { pipefitOnAws } from "../support/cli.js";
import { on, stack } from "../support/deployment.js";
import * as samples from "../support/samples.js";

const { ASSEMBLER, bitsOf, INPUTS, logistic, OUTPUTS, points, scaler, TURNS_PER_EXECUTION, writeTable } = samples;
const DATA = `${INPUTS}/points`;
const store = () => storeFor(DATA);

export function jobs() {
  const table = read.parquet(DATA);
  beforeAll(() => writeTable(DATA, points(300), 3));

  test.each(["fan-out", "solo", "auto"])(
    "a fit with the strategy %s has the local bits and rounds",
    async (strategy) => {
      const pipeline = logistic();
      const [here, there] = [[], []];
      const expected = await pipeline.fit(table, { onProgress: (event) => here.push(event) });
      const model = await pipeline.fit(table, { ...on(strategy), onProgress: (event) => there.push(event) });
      expect(await bitsOf(model)).toEqual(await bitsOf(expected));
      const story = (events) =>
        events
          .filter(({ type }) => type !== "tasks")
          .map((event) => [event.type, event.round, event.record?.objective]);
      expect(story(there)).toEqual(story(here));
      expect(stack.proxy.calls.some(({ caller }) => caller === "Work")).toBe(strategy === "fan-out");
    },
  );

  test("a long fit continues in new executions, and counts its history's events from above", async () => {
    const pipeline = stageFromJson({ stages: [ASSEMBLER, { stage: "GBTClassifier", maxIter: 6, maxDepth: 2 }] });
    const { runId, rounds, model } = await stack.workspace.fit(pipeline, table, { name: "long", ...on("fan-out") });
    expect(await bitsOf(await stack.workspace.models.load(model))).toEqual(await bitsOf(await pipeline.fit(table)));
    const { leg, arn } = await new StackStorage(stack.bucket).lastAttempt(runId);
    expect(leg).toBeGreaterThan(1);
    expect(leg).toBe(Math.ceil(rounds / TURNS_PER_EXECUTION));
    const { events } = await new SFN().getExecutionHistory({ executionArn: arn });
    const turns = events.flatMap(({ type }, index) => (type === "MapRunStarted" ? index : []));
    expect(turns[1] - turns[0]).toBeLessThanOrEqual(HISTORY.turn);
    expect(await store().list(`s3://${stack.bucket}/scratch/${runId}/executions`)).toEqual([]);
  });

  test("a fit over 1,100 files reads them all", async () => {
    const folder = scratch();
    const pipeline = scaler();
    const expected = await pipeline.fit(await writeTable(folder, points(2200), 1100));
    await mapConcurrently(await storeFor(folder).list(folder), 8, async ({ uri }) =>
      store().write(`${INPUTS}/many${uri.slice(folder.length)}`, await storeFor(uri).read(uri)),
    );
    const result = await stack.workspace.fit(pipeline, read.parquet(`${INPUTS}/many`), { name: "many", ...on("auto") });
    // Small files share tasks: as many go together as stay within a 64th of the whole.
    expect(result).toMatchObject({ rows: 2200, tasks: Math.ceil(1100 / 17) });
    expect(await bitsOf(await stack.workspace.models.load("many"))).toEqual(await bitsOf(expected));
  });

  test("a custom stage that the stack bundles runs in its functions, and in their threads", async () => {
    const words = (id) =>
      Array.from({ length: 800 }, (_, at) => (Math.sin(id * 800 + at) * 1e9).toString(36)).join(" ");
    const rows = Array.from({ length: 400 }, (_, id) => ({ text: `<b>Win</b> $${id} at http://x.test ${words(id)}` }));
    const mail = await writeTable(`${INPUTS}/mail`, rows, 2);
    const pipeline = new Pipeline({
      stages: [
        new TextCleaner({ inputCol: "text", outputCol: "clean", minLength: 3 }),
        new Tokenizer({ inputCol: "clean", outputCol: "words" }),
        new HashingTF({ inputCol: "words", outputCol: "counts", numFeatures: 4096 }),
        new IDF({ inputCol: "counts", outputCol: "features" }),
      ],
    });
    const expected = await bitsOf(await pipeline.fit(mail));
    for (const strategy of ["fan-out", "solo"])
      expect(await bitsOf(await pipeline.fit(mail, on(strategy)))).toEqual(expected);
  });

  test("CSV files are surveyed, grouped and written back as they are on this machine", async () => {
    const folder = `${INPUTS}/csv`;
    await store().write(`${folder}/day=1/a.csv`, Buffer.from('\uFEFFcity;sum\r\nKöln;1\r\n"a;b";2\r\n'));
    await store().write(`${folder}/day=2/b.csv.gz`, gzipSync("city;sum\nKöln;2.5\nOslo;\n"));
    const sales = read.csv(folder, { sep: ";", header: true });
    const totals = sales.union(sales.filter("day = 2")).groupBy("city").agg("sum(sum) AS total", "count(*) AS n");
    expect(await totals.collect()).toHaveLength(3);
    for (const strategy of ["fan-out", "solo"]) {
      expect(await totals.collect(on(strategy))).toEqual(await totals.collect());
      const [there, here] = [`${OUTPUTS}/csv-${strategy}`, `${OUTPUTS}/csv-local-${strategy}`];
      const shaped = sales.withColumn("twice", "2 * sum").dropna().limit(2);
      await Promise.all([shaped.write.csv(there, on(strategy)), shaped.write.csv(here)]);
      expect(await read.csv(there).collect()).toEqual(await read.csv(here).collect());
      expect(await read.csv(there).count()).toBe(2);
    }
    expect(await sales.describe(on("fan-out"))).toEqual(await sales.describe());
  });

  test("the command line fits to a local folder, predicts to S3, and refuses to replace that", async () => {
    const folder = scratch();
    const [file, model, out] = [join(folder, "p.json"), join(folder, "model"), `${OUTPUTS}/cli`];
    writeFileSync(file, JSON.stringify(samples.LOGISTIC_FILE));
    const fit = await pipefitOnAws("fit", file, "--data", DATA, "--out", model, "--json");
    expect([fit.stderr, JSON.parse(fit.stdout)]).toMatchObject(["", { model, rows: 300 }]);
    const predict = ["predict", model, "--data", DATA, "--out", out, "--strategy", "fan-out"];
    expect(await pipefitOnAws(...predict)).toMatchObject({ status: 0, stderr: "" });
    expect(await read.parquet(out).collect()).toEqual(await (await loadModel(model)).transform(table).collect());
    expect(await pipefitOnAws(...predict)).toMatchObject({ status: 1, stderr: expect.stringContaining("--overwrite") });
    expect(await pipefitOnAws(...predict, "--overwrite", "--select", "id")).toMatchObject({ status: 0 });
    expect(await read.parquet(out).collect()).toEqual(points(300).map(({ id }) => ({ id })));
  });
}
