import { deepStrictEqual } from "node:assert";
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import * as arrow from "apache-arrow";
import fc from "fast-check";
import { read } from "pipefit";
import { afterAll, beforeAll, expect, test } from "vitest";
import { PipefitError } from "../../../lib/columns/errors.js";
import { toBatch } from "../../../lib/columns/from-values.js";
import { stableCopy } from "../../../lib/columns/memory/allocation.js";
import { arrowReader } from "../../../lib/formats/arrow/reader.js";
import { arrowWriter } from "../../../lib/formats/arrow/writer.js";
import { listInput } from "../../../lib/formats/datasets/listing.js";
import type { Layout } from "../../../lib/formats/format.js";
import { describeWithPython, runPython } from "../../support/python.js";
import { randomTable } from "../../support/random-tables.js";
import { scratch } from "../../support/scratch.js";
import { allRows, watchReads } from "../parquet/files.js";
import { exactValues, pyarrowValues } from "../parquet/pyarrow.js";

const quiet = { onProgress() {} };

function save(path, bytes) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, bytes);
  return path;
}

async function write(path, schema, batches) {
  const parts = [];
  const options = { ipcFormat: path.endsWith("s") ? "stream" : "file" };
  for await (const part of arrowWriter.encode(batches, schema, options)) parts.push(part);
  return save(path, Buffer.concat(parts));
}

async function load(path, ...names) {
  const { schema: all, partitions } = (await arrowReader.plan(await listInput(path), {})) as Layout;
  const schema = names.length > 0 ? all.filter(({ name }) => names.includes(name)) : all;
  const batches = [];
  for (const partition of partitions)
    for await (const batch of arrowReader.read(partition, schema)) batches.push(stableCopy(batch));
  return { schema, partitions, batches };
}

const ipc = (columns, format: "file" | "stream" = "file") => arrow.tableToIPC(arrow.tableFromArrays(columns), format);

test("any table comes back from a file and from a stream", async () => {
  const folder = scratch();
  await fc.assert(
    fc.asyncProperty(randomTable, fc.constantFrom("t.arrow", "t.arrows"), async ({ schema, batches }, name) => {
      const back = await load(await write(join(folder, name), schema, batches));
      expect(back.schema).toMatchObject(schema);
      deepStrictEqual(allRows(back.batches, schema), allRows(batches, schema));
    }),
    { seed: 4, numRuns: 100 },
  );
});

test.each(["file", "stream"] as const)("the %s format is detected by content", async (format) => {
  const path = save(`${scratch()}/table`, ipc({ x: Int32Array.of(1, 2) }, format));
  expect(await read.files(path).collect(quiet)).toEqual([{ x: 1 }, { x: 2 }]);
});

test("a partitioned table with vectors is written, overwritten and read", async () => {
  const folder = `${scratch()}/out`;
  const rows = [
    { features: [1, 2], city: "Lyon" },
    { features: [3, 4], city: "Oslo" },
  ];
  await read.rows([{ stale: 1 }]).write.arrow(folder, { ...quiet, ipcFormat: "stream" });
  await read.rows(rows).write.arrow(folder, { ...quiet, partitionBy: "city", overwrite: true });
  expect(readdirSync(folder).sort()).toEqual(["_SUCCESS", "city=Lyon", "city=Oslo"]);
  expect(await read.files(folder).collect(quiet)).toEqual(rows);
  expect((await load(folder)).schema[0]).toMatchObject({ type: "vector", firstSize: 2 });
});

test("files are merged by column name, and types are widened", async () => {
  const folder = scratch();
  save(`${folder}/a.feather`, ipc({ x: Int8Array.of(1), y: Float64Array.of(0.5) }));
  save(`${folder}/b.arrows`, ipc({ X: Float64Array.of(2.5) }, "stream"));
  expect(await read.files(folder, { format: "feather" }).collect(quiet)).toEqual([
    { x: 1, y: 0.5 },
    { x: 2.5, y: null },
  ]);
});

test("a large file is split into tasks, which fetch only their columns and keep the dictionary", async () => {
  const rows = 300_000;
  const indices = new Int8Array(rows).map((_, row) => row % 2);
  const type = new arrow.Dictionary(new arrow.Utf8(), new arrow.Int8());
  const dictionary = arrow.vectorFromArray(["even", "odd"], new arrow.Utf8());
  const part = new arrow.Table({
    wide: arrow.makeVector(new Float64Array(rows)),
    kind: arrow.makeVector(arrow.makeData({ type, data: indices, dictionary })),
  });
  const path = save(`${scratch()}/t.arrow`, arrow.tableToIPC(part.concat(part, part, part), "file"));
  const sizes = watchReads();
  const { partitions, batches, schema } = await load(path, "kind");
  expect(partitions.map(({ firstRow }) => firstRow)).toEqual([0, 3 * rows]);
  expect(allRows(batches.slice(-1), schema).slice(-2)).toEqual([{ kind: "even" }, { kind: "odd" }]);
  expect(sizes.reduce((sum, size) => sum + size)).toBeLessThan(4 * rows + 2 ** 20);
});

test("the writer does not keep a batch's arrays", async () => {
  const schema = [{ name: "xs", type: { kind: "array", element: "long" } }] as const;
  function* reused() {
    const batch = toBatch([{ xs: [1n, 2n] }], schema);
    yield batch;
    batch.columns[0].offsets.fill(0);
    batch.columns[0].items.values.fill(0n);
  }
  const { batches } = await load(await write(`${scratch()}/t.arrow`, schema, reused()));
  expect(allRows(batches, schema)).toEqual([{ xs: [1, 2] }]);
});

test("truncated, concatenated and foreign files are rejected with the cause", async () => {
  const path = `${scratch()}/t.arrow`;
  const [file, stream] = (["file", "stream"] as const).map((format) => ipc({ x: new Float64Array(99) }, format));
  await expect(load(save(path, file.subarray(0, -3)))).rejects.toThrow("is not a whole Arrow file");
  await expect(load(save(path, stream.subarray(0, -99)))).rejects.toThrow("is not a whole Arrow file");
  await expect(load(save(path, Buffer.concat([stream, stream])))).rejects.toThrow("follows the end of the stream");
  await expect(load(save(path, "x,y\n1,2\n3,4\n"))).rejects.toThrow("is not an Arrow file");
  expect(() => arrowWriter.check([], { compression: "zstd" })).toThrow("for compressed output, write Parquet");
});

test("a changed byte anywhere gives rows or a clear error", async () => {
  const folder = scratch();
  const schema = [
    { name: "s", type: "string" },
    { name: "xs", type: { kind: "array", element: "double" } },
  ] as const;
  const batch = toBatch([{ s: "abc", xs: [1, 2] }, {}], schema);
  const bytes = readFileSync(await write(`${folder}/t.arrows`, schema, [batch]));
  const failures = [];
  for (let at = 0; at < bytes.length; at++) {
    const changed = Buffer.from(bytes);
    changed[at] ^= 0x41;
    await load(save(`${folder}/t.arrows`, changed)).catch((error) => failures.push(error));
  }
  expect(failures.length).toBeGreaterThan(50);
  expect(failures.filter((error) => !(error instanceof PipefitError))).toEqual([]);
});

describeWithPython("with pyarrow, pandas and Polars", () => {
  let folder: string;
  beforeAll(async () => {
    folder = mkdtempSync(join(tmpdir(), "pipefit-arrow-"));
    await runPython(`${import.meta.dirname}/other_writers.py`, folder);
  }, 600_000);
  afterAll(() => rmSync(folder, { recursive: true, force: true }));

  test("their files give pyarrow's values, whole and one column at a time", async () => {
    const paths = readdirSync(folder).flatMap((name) => (name === "refused" ? [] : join(folder, name)));
    expect(paths).toHaveLength(18);
    for (const [path, expected] of await pyarrowValues(paths)) {
      const { schema, batches } = await load(path);
      deepStrictEqual(exactValues(batches, schema), expected, path);
      for (const { name } of schema) {
        const one = await load(path, name);
        deepStrictEqual(exactValues(one.batches, one.schema), { [name]: expected[name] }, `${name} of ${path}`);
      }
    }
  });

  test.each([
    ["list-view", "list view type"],
    ["run-ends", "run-end encoded type"],
    ["version-1", "Feather version 1"],
    ["union", /column "either".*Union/],
  ])("%s is refused by name", async (name, message) => {
    await expect(load(`${folder}/refused/${name}.feather`)).rejects.toThrow(message);
  });

  test("a union does not block the other columns", async () => {
    const { batches, schema } = await load(`${folder}/refused/union.feather`, "id");
    expect(allRows(batches, schema)).toEqual([{ id: 7 }, { id: 8 }]);
  });

  test("pyarrow validates and reads what we write", async () => {
    const target = scratch();
    const tables = fc.sample(randomTable, { seed: 5, numRuns: 40 });
    const paths = await Promise.all(
      tables.map(({ schema, batches }, at) => write(`${target}/${at}.arrow${at % 2 ? "s" : ""}`, schema, batches)),
    );
    const values = await pyarrowValues(paths);
    for (const [at, { schema, batches }] of tables.entries())
      expect(values.get(paths[at])).toEqual(exactValues(batches, schema));
  });
});
