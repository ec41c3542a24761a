/** Faults at exact steps of a simulated stack. */
import { LogisticRegression, read } from "pipefit";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { plan } from "../../lib/engine/plan.js";
import { stageFromJson } from "../../lib/pipeline/persistence/pipeline-file.js";
import { UnavailableError } from "../../lib/stores/aws-errors.js";
import { fitJob } from "../../lib/workspace/jobs.js";
import { scratch } from "../support/scratch.js";
import "./support/crash.js";
import { StatesError } from "./support/interpreter.js";
import { ASSEMBLER, bitsOf, LOGISTIC_FILE, logistic, points, scaler, writeTable } from "./support/samples.js";
import { Simulation } from "./support/simulation.js";

const DATA = "s3://acme/points";
const FIT = { action: "fit", pipeline: LOGISTIC_FILE, data: DATA, name: "m", runId: "r", strategy: "fan-out" };
const PREDICT = { action: "predict", model: "m", data: DATA, out: "s3://acme/out", runId: "p", strategy: "fan-out" };

const boosting = () => stageFromJson({ stages: [ASSEMBLER, { stage: "GBTClassifier", maxIter: 4, maxDepth: 2 }] });
const timedOut = () => Promise.reject(new StatesError("Sandbox.Timedout", "Task timed out after 900.00 seconds"));

async function setUp(files = 4, options = {}) {
  const aws = new Simulation(options);
  return { aws, table: await writeTable(DATA, points(200), files) };
}

async function expectLocalBits(aws, pipeline, table, strategy) {
  expect(await bitsOf(await pipeline.fit(table, aws.on(strategy)))).toEqual(await bitsOf(await pipeline.fit(table)));
}

/** The version and the predictions that FIT and PREDICT have left are those of this machine. */
async function expectPublished({ workspace }, table) {
  expect(await workspace.models.versions("m")).toEqual([1]);
  const expected = (await logistic().fit(table)).transform(table);
  expect(await read.parquet(PREDICT.out).collect()).toEqual(await expected.collect());
}

describe("calls that are repeated", () => {
  test.each(["fan-out", "solo"])("each reply of a %s run is lost once", async (strategy) => {
    const { aws, table } = await setUp();
    const seen = new Set();
    aws.around = async (_name, { retries: _, ...event }, call) => {
      const reply = await call();
      if (seen.has(JSON.stringify(event))) return reply;
      seen.add(JSON.stringify(event));
      throw new StatesError("Lambda.SdkClientException", "connection reset");
    };
    expect(await aws.execute({ ...FIT, strategy })).toMatchObject({ status: "succeeded", model: "m@1" });
    expect(await aws.execute({ ...PREDICT, strategy })).toMatchObject({ status: "succeeded", rows: 200 });
    await expectPublished(aws, table);
  });

  test.each([1, 3])(
    "boosting, whose tasks keep memos, runs each task twice and late on %i warm functions",
    async (warm) => {
      const { aws, table } = await setUp(4, { warm });
      const earlier = [];
      aws.around = async (name, _event, call) => {
        if (name !== "work") return call();
        await earlier
          .at(-9)?.()
          .catch(() => undefined);
        earlier.push(call);
        await call();
        return call();
      };
      await expectLocalBits(aws, boosting(), table, "fan-out");
    },
  );

  test("a task that ends after the output is published does not change it", async () => {
    const { aws, table } = await setUp();
    await aws.execute(FIT);
    const tasks = [];
    aws.around = (name, _event, call) => {
      if (name === "work") tasks.push(call);
      return call();
    };
    await aws.execute(PREDICT);
    await Promise.allSettled(tasks.map((task) => task()));
    await expectPublished(aws, table);
  });
});

describe("a function that dies at any write", () => {
  test.each(["fan-out", "solo"])("leaves a %s run that resumes to the same result", async (strategy) => {
    for (let fatal = 1, reached = true; reached; fatal += 4) {
      const { aws, table } = await setUp(2);
      let [writes, dead] = [0, false];
      for (const method of ["write", "create", "move", "remove"]) {
        const real = aws.store[method].bind(aws.store);
        aws.store[method] = (...args) => {
          dead ||= ++writes === fatal;
          return dead ? Promise.reject(new Error("killed")) : real(...args);
        };
      }
      aws.around = (_name, _event, call) => call().finally(() => (dead = false));
      for (const input of [FIT, PREDICT]) {
        const { runId } = input;
        const stored = () => aws.store.objects.has(`s3://stack/workspace/runs/${runId}/journal/job`);
        const again = () => (stored() ? { action: "resume", runId } : { ...input, runId: `${runId}-again` });
        await aws.execute({ ...input, strategy }).catch(() => aws.execute({ ...again(), strategy }));
      }
      await expectPublished(aws, table);
      reached = writes >= fatal;
    }
  });
});

describe("failures", () => {
  test("a task that never ran fails the run, which resumes", async () => {
    const { aws } = await setUp();
    aws.around = (_name, { wave, item }, call) => (wave?.round === 1 && item.index === 2 ? 0 : call());
    await expect(aws.execute(FIT)).rejects.toThrow(/a task of round 2 left no result at .*000002\. Resume the run/);
    expect(await aws.workspace.runs.progress("r")).toMatchObject({ rounds: 1 });
    aws.around = (_name, _event, call) => call();
    expect(await aws.execute({ action: "resume", runId: "r" })).toMatchObject({ model: "m@1" });
  });

  test("throttling and a busy S3 are retried, and bad data is not", async () => {
    const { aws } = await setUp(1);
    const faults = [
      ...Array(20).fill(new StatesError("Lambda.TooManyRequestsException")),
      new UnavailableError("busy"),
    ];
    aws.around = (name, _event, call) => (name === "work" && faults.length > 0 ? Promise.reject(faults.pop()) : call());
    expect(await aws.execute(FIT)).toMatchObject({ status: "succeeded" });

    await writeTable(DATA, [...points(5), { id: 5, a: 1, b: 1, label: null }], 1);
    aws.calls = [];
    await expect(aws.execute({ ...FIT, runId: "bad" })).rejects.toThrow("row 6 of s3://acme/points/part-000000");
    expect(aws.calls.filter(({ name, event }) => name === "work" && !event.error)).toHaveLength(1);
    expect(aws.deadLetters).toMatchObject([{ failure: { runId: "bad" } }]);
  });

  test("a function that times out on several tasks gets them one at a time", async () => {
    const { aws, table } = await setUp(20, { concurrency: 2 });
    const spans = new Set();
    aws.around = (_name, { wave, error }, call) =>
      wave && !error && spans.add(wave.span) && wave.span > 1 ? timedOut() : call();
    await expectLocalBits(aws, logistic(), table, "fan-out");
    expect([...spans]).toEqual([4, 1]);
  });

  test("a single task that times out is reported with a remedy", async () => {
    const { aws } = await setUp();
    aws.around = (name, { error }, call) => (name === "work" && !error ? timedOut() : call());
    await expect(aws.execute(FIT)).rejects.toThrow(
      /task of round 1 .*timed out after 900.* smaller files or row groups/,
    );
  });

  test("a failure that cannot be recorded still reaches the queue", async () => {
    const { aws } = await setUp();
    aws.around = () => Promise.reject(new UnavailableError("S3 is down"));
    await expect(aws.execute(FIT)).rejects.toThrow("S3 is down");
    expect(aws.deadLetters).toMatchObject([{ input: FIT }]);
  });

  test("a run that is under way is not taken over, nor marked as failed by the attempt", async () => {
    const { aws } = await setUp();
    aws.around = async (name, _event, call) => {
      if (name !== "work") return call();
      aws.around = (_, __, next) => next();
      await expect(aws.execute({ action: "resume", runId: "r" })).rejects.toThrow("still running");
      await expect(aws.execute({ ...FIT, strategy: "fastest" })).rejects.toThrow("strategy");
      expect(await aws.execute(FIT)).toEqual({ runId: "r", status: "duplicate" });
      expect(await aws.workspace.runs.get("r")).toMatchObject({ status: "running" });
      return call();
    };
    expect(await aws.execute(FIT)).toMatchObject({ model: "m@1" });
  });

  test("a solo function that outlives its cancelled run publishes nothing", async () => {
    const { aws } = await setUp();
    aws.around = async (_name, { state }, call) => {
      if (state) await aws.workspace.runs.fail("r", "cancelled on request", "cancelled");
      return call();
    };
    await expect(aws.execute({ ...FIT, strategy: "solo" })).rejects.toThrow("was cancelled");
    expect([await aws.workspace.models.list(), (await aws.workspace.runs.get("r")).status]).toEqual([[], "cancelled"]);
  });

  test("a model is never written to a function's own disk, nor fitted again with nowhere to go", async () => {
    const { aws, table } = await setUp(1);
    const job = await fitJob(aws.workspace.models, "r", logistic(), table, { out: `${scratch()}/model` });
    const { on } = aws.on("solo");
    await expect(on.run(job)).rejects.toThrow("where AWS cannot write");

    aws.around = (name, event, call) => (name === "reduce" && !event.failure ? timedOut() : call());
    await expect(on.run({ ...job, id: "handed-back", intent: undefined })).rejects.toThrow("ran out of time");
    await expect(aws.workspace.resume("handed-back")).rejects.toThrow("nowhere to keep it");
  });

  test("a fit that cannot fit in a function is refused before any task", async () => {
    const { aws, table } = await setUp(1);
    const memory = vi.spyOn(LogisticRegression.prototype, "memory").mockReturnValue({ peak: 4e9, held: 0 });
    onTestFinished(() => memory.mockRestore());
    await expect(logistic().fit(table, aws.on("fan-out"))).rejects.toThrow("larger memorySize");
    expect(aws.calls.filter(({ name }) => name === "work")).toEqual([]);
  });
});

describe("solo", () => {
  const soloTurns = (aws) => aws.calls.filter(({ event }) => event.state?.next === "solo");

  test("stops before each deadline, and goes on in the next call", async () => {
    const { aws, table } = await setUp();
    const now = Date.now;
    // Each look at the clock takes a twentieth of a call's time.
    let looks = 0;
    Date.now = () => now() + looks++ * (aws.timeout / 20);
    await expectLocalBits(aws, boosting(), table, "solo").finally(() => (Date.now = now));
    expect(soloTurns(aws).length).toBeGreaterThan(2);
  });

  test("that cannot finish a round fans out if it may, and otherwise says so", async () => {
    const { aws, table } = await setUp();
    aws.timeout = 0;
    await expectLocalBits(aws, scaler(), table, "auto");
    expect(aws.waves).toHaveLength(1);
    await expect(scaler().fit(table, aws.on("solo"))).rejects.toThrow("Resume the run with the strategy auto");
  });

  test("takes over a large fit once its cached columns are known to fit, and reads only those", async () => {
    const aws = new Simulation({ warm: 1 });
    const table = await writeTable(DATA, points(200), 4);
    // A stage with no module keeps the job in this thread, which is where the simulated S3 is.
    const stages = [{ stage: "Crash", inputCol: "a", outputCol: "copy" }, ...LOGISTIC_FILE.stages];
    const pipeline = stageFromJson({ stages });
    // As far as the plan knows, each partition has 100 MB.
    aws.around = async (name, event, call) => {
      if (name !== "plan") return call();
      const journal = aws.workspace.runs.journal(event.input.runId);
      const checkpoint = await plan(await journal.readJob());
      for (const partition of checkpoint.inputs[0].partitions) partition.bytes = 1e8;
      await journal.write(checkpoint);
      return call();
    };
    const { rounds } = await aws
      .on("auto")
      .on.run({ id: "r", table: table.plan, goal: { kind: "query", name: "fit", args: { estimator: pipeline } } });
    expect([aws.waves.length, soloTurns(aws).length]).toEqual([1, 1]);
    expect(rounds.map(({ bytes }) => bytes)).toEqual([4e8, ...Array(rounds.length - 1).fill(0)]);
    await expectLocalBits(aws, pipeline, table, "auto");
  });

  test("also takes over when the cached columns were not stored, since their source is smaller", async () => {
    const aws = new Simulation({ warm: 1 });
    const few = points(10);
    const table = await writeTable(
      DATA,
      Array.from({ length: 200_000 }, (_, row) => few[row % 10]),
      4,
    );
    const pipeline = stageFromJson({
      stages: [{ stage: "Crash", inputCol: "a", outputCol: "copy" }, ...LOGISTIC_FILE.stages],
    });
    const written = [];
    const write = aws.store.write.bind(aws.store);
    aws.store.write = async (uri, content) => {
      await write(uri, content);
      if (uri.includes("/cache/")) written.push((await aws.store.stat(uri)).size);
    };
    // As far as the plan knows, each partition has too many rows for one function to read them all quickly.
    aws.around = async (name, event, call) => {
      if (name !== "plan") return call();
      const journal = aws.workspace.runs.journal(event.input.runId);
      const checkpoint = await plan(await journal.readJob());
      for (const partition of checkpoint.inputs[0].partitions) partition.rows = 3e6;
      await journal.write(checkpoint);
      return call();
    };
    await aws
      .on("auto")
      .on.run({ id: "r", table: table.plan, goal: { kind: "query", name: "fit", args: { estimator: pipeline } } });
    expect([aws.waves.length, soloTurns(aws).length]).toEqual([1, 1]);
    expect(new Set(written)).toEqual(new Set([0]));
  });
});

test("a warm function reads no block again that it holds", async () => {
  const { aws, table } = await setUp(4, { warm: 1 });
  await logistic().fit(table, aws.on("fan-out"));
  expect(aws.waves.length).toBeGreaterThan(2);
  expect(aws.store.reads.filter((uri) => uri.includes("/cache/"))).toEqual([]);
});
