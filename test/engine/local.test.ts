import { readdirSync, statSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import {
  HashingTF,
  IDF,
  local,
  PCA,
  Pipeline,
  read,
  StandardScaler,
  StringIndexer,
  Tokenizer,
  VectorAssembler,
} from "../../lib/index.js";
import { interceptStores } from "../../lib/stores/store.js";
import { bitsOf, machinePipeline, machines, QUIET, writeParts } from "../support/machines.js";
import { scratch } from "../support/scratch.js";

/** Fits, and gives the model with its rounds' records. */
async function fitted(estimator, table, options = {}) {
  const rounds = [];
  const onProgress = (event) => event.type === "reduced" && rounds.push(event.record);
  return { model: await estimator.fit(table, { onProgress, ...options }), rounds };
}

test("the bits do not depend on the workers, or on where the cache is", async () => {
  // More partitions than one level of the merge tree takes.
  const table = read.rows(machines(2000), { partitionRows: 50 });
  const expected = await bitsOf(await machinePipeline().fit(table, { ...QUIET, on: local({ workers: 1 }) }));
  for (const options of [{ workers: 2 }, { workers: 3, memory: 0.01 }, { workers: 1, memory: 0 }]) {
    expect(await bitsOf(await machinePipeline().fit(table, { ...QUIET, on: local(options) }))).toEqual(expected);
  }
});

test("an iterative fit reads its source once, and a spilt cache is removed afterwards", async () => {
  const table = read.parquet(await writeParts(machines(), scratch()));
  const { rounds } = await fitted(machinePipeline(), table);
  expect(rounds.length).toBeGreaterThan(3);
  expect(rounds.map((round) => round.bytes > 0)).toEqual(rounds.map((_, index) => index === 0));

  const written = [];
  onTestFinished(
    interceptStores((store) =>
      Object.assign(Object.create(store), {
        write: (uri, content) => written.push(uri) && store.write(uri, content),
      }),
    ),
  );
  await machinePipeline().fit(table, { ...QUIET, on: local({ workers: 1, memory: 0 }) });
  expect(written.length).toBeGreaterThan(0);
  expect(written.filter((uri) => statSync(uri, { throwIfNoEntry: false }))).toEqual([]);
});

test("estimators whose inputs are ready share a round", async () => {
  const stages = [
    new StringIndexer({ inputCol: "team", outputCol: "a" }),
    new VectorAssembler({ inputCols: ["age"], outputCol: "raw" }),
    new StandardScaler({ inputCol: "raw", outputCol: "b" }),
  ];
  const { rounds } = await fitted(new Pipeline({ stages }), read.rows(machines()));
  expect(rounds.map((round) => round.serves)).toEqual([["StringIndexer", "StandardScaler"]]);
});

test("a stage that drops rows holds back later stages, whatever their columns", async () => {
  const rows = [1, 2, 3, 1000].map((x, index) => ({ x, team: index < 3 ? "a" : null }));
  const stages = [
    new StringIndexer({ inputCol: "team", outputCol: "index", handleInvalid: "skip" }),
    new VectorAssembler({ inputCols: ["x"], outputCol: "raw" }),
    new StandardScaler({ inputCol: "raw", outputCol: "scaled", withMean: true }),
  ];
  const model = await new Pipeline({ stages }).fit(read.rows(rows));
  expect(await model.transform(read.rows(rows)).select("scaled").collect()).toEqual(
    [-1, 0, 1].map((x) => ({ scaled: [x] })),
  );
});

test("an AbortSignal stops a fit", async () => {
  const stop = new AbortController();
  const onProgress = (event) => event.type === "reduced" && stop.abort(new Error("enough"));
  await expect(machinePipeline().fit(read.rows(machines()), { signal: stop.signal, onProgress })).rejects.toThrow(
    "enough",
  );
});

test("an input that is replaced in mid-run is an error, not a mixture", async () => {
  const folder = await writeParts(machines(), scratch());
  const file = join(
    folder,
    "3",
    readdirSync(join(folder, "3")).find((name) => name.endsWith(".parquet")),
  );
  const onProgress = (event) => event.type === "round" && utimesSync(file, 1, 1);
  await expect(machinePipeline().fit(read.parquet(folder), { onProgress })).rejects.toThrow(/changed/);
});

test("a fit whose statistics cannot fit in a worker is refused before its first round", async () => {
  const stages = [
    new Tokenizer({ inputCol: "team", outputCol: "words" }),
    new HashingTF({ inputCol: "words", outputCol: "counts", numFeatures: 4000 }),
    new IDF({ inputCol: "counts", outputCol: "weights" }),
    new PCA({ inputCol: "weights", k: 2 }),
  ];
  const events = [];
  const options = { on: local({ memory: 200 }), onProgress: (event) => events.push(event) };
  await expect(new Pipeline({ stages }).fit(read.rows(machines()), options)).rejects.toThrow(
    /PCA: .* 489 MB .* has 200 MB.*--memory/,
  );
  expect(events).toEqual([]);
});
