import { deepStrictEqual } from "node:assert";
import { readFileSync, statSync } from "node:fs";
import { tableFromIPC } from "apache-arrow";
import fc from "fast-check";
import { readParquet } from "parquet-wasm";
import { expect, test } from "vitest";
import { toBatch } from "../../../lib/columns/from-values.js";
import { splitBatch } from "../../../lib/columns/rows.js";
import { arrayOf, type Schema, structOf } from "../../../lib/columns/schema.js";
import { fromArrowTable } from "../../../lib/formats/arrow/tables.js";
import { parquetWriter } from "../../../lib/formats/parquet/write/writer.js";
import { randomTable } from "../../support/random-tables.js";
import { scratch } from "../../support/scratch.js";
import { allRows, batchesOf, planOf, readRows, writeBatches, writeRows } from "./files.js";

function readWithArrowRs(path: string) {
  const { schema, batches } = fromArrowTable(tableFromIPC(readParquet(readFileSync(path)).intoIPCStream()));
  return allRows(batches, schema);
}

test("any table comes back, from our reader and from parquet-wasm", async () => {
  const path = `${scratch()}/table.parquet`;
  await fc.assert(
    fc.asyncProperty(
      randomTable,
      fc.constantFrom("snappy", "gzip", "none", "zstd", "brotli", "lz4"),
      async ({ schema, batches }, compression) => {
        await writeBatches(path, schema, batches, { compression });
        const rows = allRows(batches, schema);
        expect((await planOf(path)).schema).toMatchObject(schema);
        deepStrictEqual(await readRows(path), rows);
        deepStrictEqual(readWithArrowRs(path), rows);
      },
    ),
    { seed: 2, numRuns: 120 },
  );
});

test("rows cross pages and batches, and dictionaries fill up", async () => {
  const types = {
    id: "long",
    late: "double",
    word: "string",
    kind: "string",
    items: arrayOf("integer"),
    v: "vector",
  } as const;
  const { fields } = structOf(types);
  const rows = Array.from({ length: 70_000 }, (_, id) => ({
    id,
    late: id > 20_000 && id % 7 === 0 ? null : Math.floor(id / 1.5) / 8,
    word: id % 11 === 0 ? null : `word ${id < 9000 ? id % 10 : id}`,
    kind: id < 9000 ? null : `kind ${(id * id) % 5}`,
    items: id % 13 === 0 ? null : new Array(id % 5).fill(id % 300),
    v: id % 3 === 0 ? { size: 2, indices: [1], values: [id] } : [id, 0],
  }));
  const path = await writeBatches(`${scratch()}/a.parquet`, fields, splitBatch(toBatch(rows, fields), 3001));
  const expected = JSON.stringify(rows);
  expect(JSON.stringify(await readRows(path)) === expected).toBe(true);
  expect(JSON.stringify(readWithArrowRs(path)) === expected).toBe(true);
});

test("dense vectors, growing dictionaries and a few nulls come back from batches of any size", async () => {
  const types = { v: "vector", one: "vector", n: "integer", f: "float", rare: "double" } as const;
  const { fields } = structOf(types);
  const rows = Array.from({ length: 33_001 }, (_, id) => ({
    v: [id / 3, -id, 0.5].map((x) => x + 0),
    one: [id % 2],
    n: (id >> 1) - 5000,
    f: (id % 1000) / 4,
    rare: id === 18_000 ? null : id - 7.5,
  }));
  const expected = JSON.stringify(rows);
  for (const size of [333, 33_001]) {
    const path = await writeBatches(`${scratch()}/a.parquet`, fields, splitBatch(toBatch(rows, fields), size));
    expect(JSON.stringify(await readRows(path)) === expected).toBe(true);
    expect(JSON.stringify(readWithArrowRs(path)) === expected).toBe(true);
    const layout = await planOf(path);
    expect(layout.partitions[0].bounds?.get("n")).toMatchObject({ min: -5000, max: 11_500 });
    expect(layout.partitions[0].bounds?.get("rare")).toEqual({ min: -7.5, max: 32_992.5, nulls: 1 });
    expect((await batchesOf(layout)).map(({ columns }) => columns[4].valid !== null)).toEqual([true, false]);
  }
});

test("sparse vectors come back, between batches that are dense, have nulls or mix sizes", async () => {
  const { fields } = structOf({ v: "vector", words: arrayOf("double") });
  const sparse = (id, size = 9) => ({ size, indices: [1, 4, 7].slice(id % 4), values: [id, 1, -2].slice(id % 4) });
  const kinds = [
    sparse,
    (id) => sparse(id, 12),
    (id) => [id, 1],
    sparse,
    (id) => (id % 5 ? sparse(id) : null),
    // So many sizes end the dictionary of their leaf.
    (id) => sparse(id, 9 + id),
    sparse,
  ];
  const parts = kinds.map((vector) =>
    Array.from({ length: 4501 }, (_, id) => ({
      v: vector(id),
      words: new Array(id % 37 === 0 ? 40 : id % 3).fill(id),
    })),
  );
  const path = await writeBatches(
    `${scratch()}/a.parquet`,
    fields,
    parts.map((rows) => toBatch(rows, fields)),
  );
  const expected = JSON.stringify(parts.flat());
  expect(JSON.stringify(await readRows(path)) === expected).toBe(true);
  expect(JSON.stringify(readWithArrowRs(path)) === expected).toBe(true);
});

test("values that repeat take a few bits each", async () => {
  const rows = Array.from({ length: 20_000 }, (_, at) => Math.imul(at, 0x9e3779b1) >>> 29).map((k) => ({
    x: k / 7,
    s: `category ${k}`,
  }));
  const path = await writeRows(`${scratch()}/a.parquet`, { x: "double", s: "string" }, rows);
  expect(statSync(path).size).toBeLessThan(rows.length);
});

test("statistics become bounds, with no greatest where there is a NaN", async () => {
  const types = { x: "double", nan: "float", id: "long", s: "string", day: "date", none: "integer" } as const;
  const path = await writeRows(`${scratch()}/a.parquet`, types, [
    { x: 2.5, nan: 1, id: 2n ** 62n, s: "\u{1F600}", day: "1970-01-03" },
    { x: null, nan: Number.NaN, id: -5, s: "\uFFFD", day: "1969-12-31" },
    { x: -1, nan: 3, id: 0, s: "Z", day: null },
  ]);
  expect(Object.fromEntries((await planOf(path)).partitions[0].bounds ?? [])).toEqual({
    x: { min: -1, max: 2.5, nulls: 1 },
    nan: { nulls: 0 },
    id: { min: -5n, max: 2n ** 62n, nulls: 0 },
    s: { min: "Z", max: "\u{1F600}", nulls: 0 },
    day: { min: -1, max: 2, nulls: 1 },
    none: { nulls: 3 },
  });
});

test("ML metadata survives, and a vector with none tells the size of its first", async () => {
  const schema: Schema = [
    { name: "label", type: "double", attribute: { kind: "nominal", values: ["no", "yes"] } },
    { name: "named", type: "vector", size: 2, attributes: [{ kind: "numeric", name: "a" }, { kind: "binary" }] },
    { name: "bare", type: "vector" },
  ];
  const batch = toBatch([{ label: 0, named: [1, 0] }, { bare: [1, 2, 3] }, { bare: [1] }], schema);
  const path = await writeBatches(`${scratch()}/a.parquet`, schema, [batch]);
  expect((await planOf(path)).schema).toEqual([schema[0], schema[1], { ...schema[2], firstSize: 3 }]);
});

test("what Parquet cannot hold is refused", async () => {
  const x = { name: "x", type: "double" } as const;
  expect(() => parquetWriter.check([x, x], {})).toThrow('two columns are called "x"');
  expect(() => parquetWriter.check([{ name: "s", type: structOf({}) }], {})).toThrow(
    'column "s": Parquet cannot hold a struct',
  );
  expect(() => parquetWriter.check([x], { compresion: "gzip" })).toThrow('Did you mean "compression"?');
  expect(() => parquetWriter.check([x], { compression: "rar" })).toThrow("must be snappy, gzip or none");
  const path = `${scratch()}/a.parquet`;
  await expect(
    writeRows(path, { m: { kind: "map", key: "string", value: "long" } }, [{ m: [{ value: 1 }] }]),
  ).rejects.toThrow('column "m": a map has a null key');
  await expect(writeRows(path, { d: { kind: "decimal", precision: 2, scale: 0 } }, [{ d: "100" }])).rejects.toThrow(
    "do not fit decimal(2,0)",
  );
});
