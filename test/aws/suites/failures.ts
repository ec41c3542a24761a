import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { SFN } from "@aws-sdk/client-sfn";
import { read } from "pipefit";
import { aws } from "pipefit/aws";
import { beforeAll, expect, test, vi } from "vitest";
import { StackStorage } from "../../../lib/aws/stack-storage.js";
import { stageFromJson } from "../../../lib/pipeline/persistence/pipeline-file.js";
import { storeFor } from "../../../lib/stores/store.js";
import { scratch } from "../../support/scratch.js";
import { pipefitOnAws } from "../support/cli.js";
import "../support/crash.js";
import { on, stack } from "../support/deployment.js";
import { bitsOf, INPUTS, LOGISTIC_FILE, logistic, OUTPUTS, points, scaler, writeTable } from "../support/samples.js";

const GOOD = `${INPUTS}/good`;
const store = () => storeFor(GOOD);
const withRows = (change) => (uri) => writeTable(uri, points(40).map(change), 2);

const BAD_INPUTS = {
  "a missing column": [withRows(({ b: _, ...row }) => row), /"b"/],
  "a wrong type": [withRows((row) => ({ ...row, b: "text" })), /"b".*string/],
  "a null label": [
    withRows((row) => (row.id === 27 ? { ...row, label: null } : row)),
    /row 8 of s3:.*part-000001.*null/,
  ],
  "an empty input": [
    async (uri) => read.rows([], { schema: await read.parquet(GOOD).schema() }).write.parquet(uri),
    /is empty/,
  ],
  "a truncated file": [
    async (uri) => store().write(`${uri}/a.parquet`, await store().read(`${GOOD}/part-000000.parquet`, { end: 300 })),
    /a\.parquet/,
  ],
};

async function lastRun() {
  return (await stack.workspace.runs.list(1))[0];
}

export function failures() {
  const table = read.parquet(GOOD);
  beforeAll(() => writeTable(GOOD, points(300), 3));

  test.each(Object.keys(BAD_INPUTS))("%s gives the local driver's message, exit 1 and no version", async (kind) => {
    const [make, pattern] = BAD_INPUTS[kind];
    const [data, file] = [`${INPUTS}/${kind}`, join(scratch(), "bad.json")];
    await make(data);
    writeFileSync(file, JSON.stringify(LOGISTIC_FILE));
    const { status, stderr } = await pipefitOnAws("fit", file, "--data", data, "--strategy", "fan-out");
    const { cause, status: recorded } = await lastRun();
    expect([status, stderr, recorded]).toEqual([1, `error: ${cause}\n`, "failed"]);
    expect(cause).toMatch(pattern);
    const withoutUids = (message) => message.replace(/_[0-9a-f]{12}/g, "");
    const local = await logistic()
      .fit(read.files(data))
      .catch((error) => error);
    expect(withoutUids(cause)).toBe(withoutUids(local.message));
    expect(await stack.workspace.models.versions("bad")).toEqual([]);
  });

  test("a missing bucket, and one that the stack may not read, are each named", async () => {
    const fit = () => logistic().fit(read.parquet("s3://elsewhere/data"), on("auto"));
    await expect(fit()).rejects.toThrow("s3://elsewhere/data: access denied. Add the location to the stack's inputs");
    expect(stack.proxy.denied.splice(0)).not.toEqual([]);
    vi.spyOn(stack.proxy, "allows").mockReturnValue(true);
    await expect(fit().finally(() => stack.proxy.allows.mockRestore())).rejects.toThrow('"elsewhere" does not exist');
  });

  test("a job cannot write among the inputs", async () => {
    await expect(table.write.parquet(`${INPUTS}/copy`, on("fan-out"))).rejects.toThrow("access denied");
    expect(stack.proxy.denied.splice(0)).toContainEqual(expect.objectContaining({ action: "s3:PutObject" }));
    expect(await store().list(`${INPUTS}/copy`)).toEqual([]);
  });

  test("local files, and a stack that is not there, are refused before anything starts", async () => {
    const folder = scratch();
    await expect(read.parquet(folder).count(on("auto"))).rejects.toThrow(`--out s3://${stack.bucket}/data/`);
    await expect(table.write.parquet(folder, on("auto"))).rejects.toThrow("where AWS cannot write");
    await expect(table.count({ on: aws({ stack: "Other" }) })).rejects.toThrow('the stack "Other": it does not exist');
    expect(stack.proxy.calls).toEqual([]);
  });

  test("a prediction that fails in its last file leaves no output", async () => {
    const model = await logistic().fit(table);
    const rows = points(30).map((row) => (row.id === 29 ? { ...row, a: null } : row));
    const scored = model.transform(await writeTable(`${INPUTS}/holed`, rows, 3));
    for (const strategy of ["fan-out", "solo"]) {
      await expect(scored.write.parquet(`${OUTPUTS}/holed`, on(strategy))).rejects.toThrow(/row 10 of .*part-000002/);
      expect((await store().list(`${OUTPUTS}/holed`)).filter(({ uri }) => !uri.includes("/_staging-"))).toEqual([]);
    }
  });

  test("with every seventh call to S3 refused, cut off or unanswered, a fit and a prediction come out the same", async () => {
    let count = 0;
    stack.proxy.fault = ({ method }) =>
      ++count % 7 === 0 ? ["slow-down", "lost", method === "GET" ? "cut" : "lost"][(count / 7) % 3] : undefined;
    const pipeline = logistic();
    const expected = await pipeline.fit(table);
    const { model } = await stack.workspace.fit(pipeline, table, { name: "flaky", ...on("fan-out") });
    expect([model, await bitsOf(await stack.workspace.models.load("flaky"))]).toEqual([
      "flaky@1",
      await bitsOf(expected),
    ]);
    await stack.workspace.predict("flaky", table, { out: `${OUTPUTS}/flaky`, ...on("fan-out") });
    expect(await read.parquet(`${OUTPUTS}/flaky`).collect()).toEqual(await expected.transform(table).collect());
    expect(count).toBeGreaterThan(70);
  });

  test("an input that is replaced after planning fails the run", async () => {
    const changing = await writeTable(`${INPUTS}/changing`, points(60), 2);
    let replaced = null;
    stack.proxy.fault = async ({ caller }) => {
      if (caller === "Work") replaced ??= writeTable(`${INPUTS}/changing`, points(60, 1), 2);
      await replaced;
    };
    await expect(scaler().fit(changing, on("fan-out"))).rejects.toThrow("changed while the job was reading it");
  });

  test("a task that kills its function is reported with a remedy, and the run is finished on this machine", async () => {
    const [assembler, learner] = LOGISTIC_FILE.stages;
    const pipeline = stageFromJson({
      stages: [
        assembler,
        { stage: "StandardScaler", inputCol: "features", outputCol: "scaled" },
        { stage: "Crash", inputCol: "label", outputCol: "copy" },
        { ...learner, featuresCol: "scaled", labelCol: "copy" },
      ],
    });
    const single = await writeTable(`${INPUTS}/single`, points(50), 1);
    await expect(stack.workspace.fit(pipeline, single, { name: "rescued", ...on("auto") })).rejects.toThrow(
      /^a task of round \d ran out of time or memory .* larger memorySize/,
    );
    const { model } = await stack.workspace.resume((await lastRun()).id);
    expect(await bitsOf(await stack.workspace.models.load(model))).toEqual(await bitsOf(await pipeline.fit(single)));
  });

  test("aborting stops the execution, and resuming on AWS goes on from its checkpoint", async () => {
    const pipeline = logistic();
    const stop = new AbortController();
    // The third round waits until its run has been stopped.
    const released = new AbortController();
    const stopped = once(released.signal, "abort");
    stack.proxy.fault = async ({ caller, path }) => {
      if (caller !== "Work" || !path.includes("/rounds/2/")) return;
      stop.abort(new Error("enough"));
      await stopped;
    };
    const fit = stack.workspace.fit(pipeline, table, { name: "paused", ...on("fan-out"), signal: stop.signal });
    await expect(fit).rejects.toThrow("enough");
    const { id, status } = await lastRun();
    released.abort();
    const { arn: executionArn } = await new StackStorage(stack.bucket).lastAttempt(id);
    await expect
      .poll(async () => (await new SFN().describeExecution({ executionArn })).status, { timeout: 60_000 })
      .toBe("ABORTED");
    expect([status, (await stack.workspace.runs.progress(id)).rounds]).toEqual(["stopped", 2]);

    const { model } = await stack.workspace.resume(id, on("solo"));
    expect(await bitsOf(await stack.workspace.models.load(model))).toEqual(await bitsOf(await pipeline.fit(table)));
  });
}
