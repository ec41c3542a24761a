/** Runs that are larger than LocalStack can take, on a simulated stack. */
import { randomBytes } from "node:crypto";
import fc from "fast-check";
import { read } from "pipefit";
import { expect, test } from "vitest";
import { tasksPerItem } from "../../lib/aws/dispatch.js";
import { HISTORY } from "../../lib/aws/state.js";
import { FAN_IN } from "../../lib/engine/merge.js";
import { defineQuery, registerQueries } from "../../lib/plan/job.js";
import { StatesError } from "./support/interpreter.js";
import { bitsOf, points, scaler, writeTable } from "./support/samples.js";
import { Simulation } from "./support/simulation.js";

const STATE_LIMIT = 256 * 1024;
const HISTORY_LIMIT = 25_000;
const LONG = { timeout: 900_000 };

/** Counts the rows, again and again. `width` numbers of ballast go into each partial. */
const tally = defineQuery("test-tally", ({ rounds, width }, frame, context) =>
  context.aggregate(frame, {
    name: "tally",
    inputs: [frame.position],
    begin: () => ({ left: rounds, sum: 0 }),
    zero: () => ({ sum: 0, ballast: new Float64Array(width) }),
    add: (_state, partial, [{ values }]) => ({ ...partial, sum: partial.sum + Math.sin(values[0]) }),
    merge: (left, right) => ({ ...left, sum: left.sum + right.sum }),
    step: ({ left, sum }, total) =>
      left === 1 ? { done: sum + total.sum } : { next: { left: left - 1, sum: sum + total.sum } },
  }),
);

registerQueries(tally);

const inPartitions = (count) => read.rows(points(count), { partitionRows: 1 });

test("the Map's items are never too many for its output, and their tasks are whole groups of the tree", () => {
  const sizes = fc.record({ count: fc.integer({ min: 1, max: 400_000 }), cost: fc.integer({ min: 0, max: 1e9 }) });
  const spread = fc.record({ concurrency: fc.integer({ min: 1, max: 10_000 }), widest: fc.constantFrom(1, FAN_IN) });
  const holds = ({ count, cost }, limits) => {
    const span = tasksPerItem(Array(count).fill({ cost }), limits);
    return FAN_IN % span === 0 && JSON.stringify(Array(Math.ceil(count / span)).fill(0)).length < STATE_LIMIT;
  };
  fc.assert(fc.property(sizes, spread, holds), { seed: 1, numRuns: 20 });
  expect(() => tasksPerItem(Array(3_200_001).fill({ cost: 1 }), { concurrency: 10, widest: 32 })).toThrow(
    "larger files",
  );
});

test.each([
  [33, 10, [[1, 33]]],
  [70, 1, [[32, 3]]],
  [
    1057,
    10_000,
    [
      [1, 1057],
      [1, 34],
    ],
  ],
  [
    2100,
    500,
    [
      [2, 1050],
      [2, 66],
    ],
  ],
])("%i partitions at a concurrency of %i merge in the local order", async (count, concurrency, waves) => {
  const aws = new Simulation({ concurrency });
  const [table, pipeline] = [inPartitions(count), scaler()];
  const expected = await pipeline.fit(table);
  expect(await bitsOf(await pipeline.fit(table, aws.on("fan-out")))).toEqual(await bitsOf(expected));
  expect(aws.waves.map(({ span, items }) => [span, items])).toEqual(waves);
});

test("large partials are merged by a wave of their own, however few", async () => {
  const aws = new Simulation({ concurrency: 100 });
  await inPartitions(33).ask(tally, { rounds: 1, width: 1e6 }, aws.on("fan-out"));
  expect(aws.waves.map(({ items }) => items)).toEqual([33, 2]);
});

test(
  "100,000 partitions with long keys keep the state small, and give no function more than 1,024 outputs",
  LONG,
  async () => {
    const aws = new Simulation({ concurrency: 1000 });
    const folder = `s3://acme/${"long-name/".repeat(30)}table`;
    // Too large to share a task with another.
    await writeTable("s3://acme/one", [{ noise: randomBytes(7e6).toString("base64") }], 1);
    const file = aws.store.objects.get("s3://acme/one/part-000000.parquet");
    for (let index = 0; index < 100_000; index++) aws.store.objects.set(`${folder}/${index}.parquet`, file);
    const sum = await read.parquet(folder).ask(tally, { rounds: 1, width: 0 }, aws.on("auto"));
    // The sum of sin(k) for k below n is sin(n/2) sin((n-1)/2) / sin(1/2).
    expect(sum).toBeCloseTo((Math.sin(50_000) * Math.sin(49_999.5)) / Math.sin(0.5), 9);
    // A function takes 16 files of this size; the merging waves then complete groups of 32 and of 1,024.
    expect(aws.waves.map(({ items }) => items)).toEqual([16, 32, 1024].map((span) => Math.ceil(100_000 / span)));
    const [{ events, largestState }] = aws.executions;
    expect(events).toBeLessThanOrEqual((aws.waves.length + 1) * HISTORY.turn);
    expect(largestState).toBeLessThan(STATE_LIMIT / 16);
  },
);

test("5,000 rounds stay inside the history's limit, though every call is throttled", LONG, async () => {
  const aws = new Simulation({ warm: 1 });
  aws.around = (_name, { retries }, call) =>
    retries < 2 ? Promise.reject(new StatesError("Lambda.TooManyRequestsException")) : call();
  expect(await inPartitions(2).ask(tally, { rounds: 5000, width: 0 }, aws.on("fan-out"))).toBeCloseTo(
    5000 * Math.sin(1),
    6,
  );
  expect(aws.executions.length).toBeGreaterThan(4);
  for (const { events, largestState } of aws.executions) {
    expect(events).toBeLessThan(HISTORY_LIMIT);
    expect(largestState).toBeLessThan(1024);
  }
});
