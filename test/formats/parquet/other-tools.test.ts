import { deepStrictEqual } from "node:assert";
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { tableFromIPC } from "apache-arrow";
import fc from "fast-check";
import { afterAll, beforeAll, expect, test } from "vitest";
import { type Batch, isNull } from "../../../lib/columns/column.js";
import { typeName } from "../../../lib/columns/schema.js";
import { toStrings } from "../../../lib/columns/text.js";
import { fromArrowTable } from "../../../lib/formats/arrow/tables.js";
import type { Layout } from "../../../lib/formats/format.js";
import { describeUnless, SHARED } from "../../support/needs.js";
import { describeWithPython, runPython } from "../../support/python.js";
import { randomTable } from "../../support/random-tables.js";
import { scratch } from "../../support/scratch.js";
import { batchesOf, planOf, readRows, writeBatches } from "./files.js";
import { exactValues, pyarrowValues } from "./pyarrow.js";

const filesIn = (folder: string) =>
  readdirSync(folder)
    .filter((name) => name.endsWith(".parquet"))
    .map((name) => join(folder, name));

/** Checks that every value lies within its partition's bounds, and returns how many bounds there were. */
function checkBounds({ schema, partitions: [partition] }: Layout, batches: Batch[]) {
  const order = (a, b) =>
    typeof a === "string" ? Buffer.from(a).compare(Buffer.from(b)) : a < b ? -1 : a <= b ? 0 : 1;
  for (const [name, { min, max, nulls }] of partition.bounds ?? []) {
    const columns = batches.map((batch) => batch.columns[schema.findIndex((field) => field.name === name)]);
    const present = columns.flatMap((column) =>
      [...(column.layout === "text" ? toStrings(column) : (column as { values: Iterable<unknown> }).values)].filter(
        (_, row) => !isNull(column, row),
      ),
    );
    if (nulls !== undefined) expect(partition.rows - present.length, `nulls of ${name}`).toBe(nulls);
    const outside = (value) =>
      [min, max].some((bound) => bound !== undefined && typeof bound !== typeof value) ||
      (min !== undefined && order(value, min) < 0) ||
      (max !== undefined && order(value, max) > 0);
    expect(present.filter(outside), `${name} in ${partition.file.uri}`).toEqual([]);
  }
  return partition.bounds?.size ?? 0;
}

/** Compares values, checks bounds, and returns the files that pyarrow refuses. */
async function expectPyarrowValues(paths: string[]) {
  const refused = [];
  let bounds = 0;
  for (const [path, expected] of await pyarrowValues(paths)) {
    const layout = await planOf(path);
    const actual = exactValues(await batchesOf(layout), layout.schema);
    if (typeof expected.error === "string") refused.push(basename(path));
    else if (JSON.stringify(actual) !== JSON.stringify(expected)) expect.soft(actual, path).toEqual(expected);
    for (const partition of layout.partitions) {
      const one = { ...layout, partitions: [partition] };
      bounds += checkBounds(one, await batchesOf(one));
    }
  }
  expect(bounds).toBeGreaterThan(paths.length / 2);
  return refused;
}

describeWithPython("Parquet and other tools", () => {
  let folder: string;
  beforeAll(async () => {
    folder = mkdtempSync(join(tmpdir(), "pipefit-test-"));
    await runPython(`${import.meta.dirname}/other_writers.py`, folder);
  });
  afterAll(() => rmSync(folder, { recursive: true }));

  test("what they write gives pyarrow's values", async () => {
    expect(filesIn(folder)).toHaveLength(21);
    expect(await expectPyarrowValues(filesIn(folder))).toEqual([]);
  });

  test("types take Spark's names, and unsigned ones the next size up", async () => {
    const { schema } = await planOf(`${folder}/pyarrow-none.parquet`);
    expect(Object.fromEntries(schema.map(({ name, type }) => [name, typeName(type)]))).toMatchObject({
      i8: "byte",
      u8: "short",
      u16: "integer",
      u32: "long",
      u64: "decimal(20,0)",
      f16: "float",
      null: "void",
      category: "string",
      time: "string",
      at_ms: "timestamp_ntz",
      at_ns: "timestamp_ntz(9)",
      zoned: "timestamp",
      map: "map<string,integer>",
      points: "array<struct<x:double,tags:array<string>>>",
    });
    expect(await readRows(`${folder}/more/interval.parquet`)).toEqual([{ span: "P14M3DT4.5S" }]);
  });

  test.each(["pyarrow", "polars", "duckdb"])("Hive folders from %s", async (writer) => {
    const rows = await readRows(`${folder}/more/hive-${writer}`);
    expect(rows.toSorted((a, b) => Number(a.id) - Number(b.id))).toEqual([
      { id: 0, city: "Côte d'Or", year: 2023 },
      { id: 1, city: "a/b=c %20", year: 2024 },
      { id: 2, city: null, year: 2024 },
    ]);
  });

  test("300 tiny row groups make one task", async () => {
    const { partitions } = await planOf(`${folder}/more/tiny-groups.parquet`);
    expect(partitions.map(({ bounds }) => bounds?.get("id"))).toEqual([{ min: 0n, max: 29_999n, nulls: 0 }]);
    const expected = Array.from({ length: 30_000 }, (_, id) => ({ id, items: new Array(id % 4).fill(id) }));
    deepStrictEqual(await readRows(`${folder}/more/tiny-groups.parquet`, "id", "items"), expected);
  });

  test("an Arrow table from pyarrow gives the values of its Parquet, sliced too", async () => {
    const table = tableFromIPC(readFileSync(`${folder}/more/everything.arrow`));
    const layout = await planOf(`${folder}/pyarrow-none.parquet`);
    const expected = Object.entries(exactValues(await batchesOf(layout), layout.schema));
    for (const [start, end] of [
      [0, 120],
      [13, 77],
    ]) {
      const { schema, batches } = fromArrowTable(table.slice(start, end));
      expect(schema).toEqual(layout.schema);
      const sliced = expected.map(([name, values]) => [name, values.slice(start, end)]);
      expect(exactValues(batches, schema)).toEqual(Object.fromEntries(sliced));
    }
  });

  test("pyarrow reads what we write", async () => {
    const target = scratch();
    const tables = fc.sample(randomTable, { seed: 3, numRuns: 60 });
    const compression = (at: number) => ["snappy", "gzip", "none", "zstd", "brotli", "lz4"][at % 6];
    const paths = await Promise.all(
      tables.map(({ schema, batches }, at) =>
        writeBatches(`${target}/${at}.parquet`, schema, batches, { compression: compression(at) }),
      ),
    );
    expect(await expectPyarrowValues(paths)).toEqual([]);
  });

  const samples = `${SHARED}/data/parquet-testing`;
  const farFuture = `${samples}/int96_from_spark.parquet`;
  describeUnless(!existsSync(samples) && "../shared is not there", "Apache's sample files", () => {
    test("all open, with pyarrow's values wherever it opens them", async () => {
      expect(await expectPyarrowValues(filesIn(samples).filter((path) => path !== farFuture))).toEqual([
        "incorrect_map_schema.parquet",
      ]);
    });

    test("an INT96 of Spark's that overflows in pyarrow keeps its year", async () => {
      const layout = await planOf(farFuture);
      const { a } = exactValues(await batchesOf(layout), layout.schema);
      expect(a.slice(0, 5)).toEqual((await pyarrowValues([farFuture])).get(farFuture).a.slice(0, 5));
      expect((await readRows(farFuture))[5].a).toMatch(/^\+290000-12-3/);
    });
  });
});
