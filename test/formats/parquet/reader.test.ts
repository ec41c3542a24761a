import { linkSync, statSync, utimesSync } from "node:fs";
import { setImmediate } from "node:timers/promises";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { describe, expect, test } from "vitest";
import { numberColumn } from "../../../lib/columns/column.js";
import { toBatch } from "../../../lib/columns/from-values.js";
import { stableCopy } from "../../../lib/columns/memory/allocation.js";
import { splitBatch } from "../../../lib/columns/rows.js";
import { arrayOf, structOf, typeName } from "../../../lib/columns/schema.js";
import { readFooter } from "../../../lib/formats/parquet/read/footer.js";
import { piecesOf } from "../../../lib/formats/parquet/read/partitions.js";
import { readSpans } from "../../../lib/formats/parquet/read/row-groups.js";
import { scratch } from "../../support/scratch.js";
import { allRows, asIfOnS3, batchesOf, planOf, readRows, watchReads, writeBatches, writeRows } from "./files.js";

const typesOf = async (location: string) =>
  Object.fromEntries((await planOf(location)).schema.map(({ name, type }) => [name, typeName(type)]));

/** Three columns of doubles that do not compress. */
function writeNoise(path: string, length: number) {
  const columns = [1, 2, 3].map((seed) => numberColumn(new Float64Array(length).map((_, row) => Math.sin(seed * row))));
  const { fields } = structOf({ a: "double", b: "double", c: "double" });
  return writeBatches(path, fields, splitBatch({ length, columns }, 8192));
}

describe("what is read", () => {
  test("only the column asked for, and from S3 in one request", async () => {
    const path = await writeNoise(`${scratch()}/a.parquet`, 50_000);
    const layout = asIfOnS3(await planOf(path));
    const reads = watchReads();
    const [first] = await batchesOf(layout, [layout.schema[2]]);
    expect(allRows([first], [layout.schema[2]])[1]).toEqual({ c: Math.sin(3) });
    expect(reads).toHaveLength(1);
    expect(reads[0]).toBeLessThan(0.34 * statSync(path).size);
    expect((await batchesOf(layout, [])).map(({ length }) => length)).toEqual(
      (await batchesOf(layout)).map(({ length }) => length),
    );
    expect(reads).toHaveLength(2);
  });

  test("a file that has changed since it was planned is refused", async () => {
    const path = await writeNoise(`${scratch()}/a.parquet`, 10);
    const layout = await planOf(path);
    utimesSync(path, 1, 1);
    await expect(batchesOf(layout)).rejects.toThrow("changed while the job was reading it");
  });

  test.each(["none", "snappy"])("rows stay as they are when the next file is read (%s)", async (compression) => {
    const { fields } = structOf({ number: "double", text: "string", kind: "string", vector: "vector" });
    const write = (seed: number) => {
      const rows = Array.from({ length: 20_000 }, (_, row) => {
        const number = Math.sin(seed * row);
        return { number, text: `${number}`, kind: `${seed}${row % 3}`, vector: [number, seed] };
      });
      const batches = splitBatch(toBatch(rows, fields), 8192);
      return { rows, path: writeBatches(`${scratch()}/${seed}.parquet`, fields, batches, { compression }) };
    };
    const [first, second] = [write(1), write(2)];
    const kept = await batchesOf(await planOf(await first.path));
    await batchesOf(await planOf(await second.path));
    expect(JSON.stringify(allRows(kept, fields)) === JSON.stringify(first.rows)).toBe(true);
  });

  test.each(["S3", "a disk"])("a chunk that is larger than a window is read from %s in several", async (place) => {
    // In a table of eight such files, the row groups are not cut.
    const folder = scratch();
    const path = await writeNoise(`${folder}/a.parquet`, 1_100_000);
    for (let copy = 1; copy < 8; copy++) linkSync(path, `${folder}/b${copy}.parquet`);
    const whole = await planOf(folder);
    const layout = { ...whole, partitions: whole.partitions.filter(({ file }) => file.uri.endsWith("a.parquet")) };
    const { partitions, schema } = place === "S3" ? asIfOnS3(layout) : layout;
    expect(partitions.map(({ firstRow }) => firstRow)).toEqual([0, 2 ** 20]);
    const reads = watchReads();
    const batches = await batchesOf({ schema, partitions }, [schema[1]]);
    const values = batches.flatMap(({ columns: [column] }) => (column.layout === "number" ? [...column.values] : []));
    expect([values.length, values.findIndex((value, row) => value !== Math.sin(2 * row))]).toEqual([1_100_000, -1]);
    expect(reads.reduce((total, size) => total + size)).toBeLessThan(1.01 * 8 * 1_100_000);
    if (place === "S3") expect([reads.length, Math.max(...reads)]).toEqual([3, 8 * 2 ** 20]);
    else expect(Math.max(...reads)).toBeLessThan(2 * 2 ** 20);
  });

  test("a huge row group is cut into pieces and batches by decoded size, which give the same rows", async () => {
    const { fields } = structOf({ id: "long", text: "string", lists: arrayOf(arrayOf("double")) });
    const rows = Array.from({ length: 30_000 }, (_, id) => ({
      id,
      text: id % 9 === 0 ? null : `${id} `.repeat(8),
      lists: id % 7 === 0 ? null : new Array(id % 3).fill([id, id / 3]),
    }));
    const path = await writeBatches(`${scratch()}/a.parquet`, fields, splitBatch(toBatch(rows, fields), 1000));
    const { file } = (await planOf(path)).partitions[0];
    const { nodes, groups } = await readFooter(file);
    const pieces = piecesOf([{ ...groups[0], decodedBytes: 2 ** 30 }], 2 ** 30);
    expect(pieces.length).toBeGreaterThanOrEqual(7);
    expect(pieces[0].bounds.get("text")?.nulls).toBeUndefined();
    const batches = [];
    for (const { spans } of pieces)
      for await (const batch of readSpans(file, spans, nodes)) batches.push(stableCopy(batch));
    expect(Math.max(...batches.map(({ length }) => length))).toBe(Math.floor(rows.length / 32));
    expect(JSON.stringify(allRows(batches, fields)) === JSON.stringify(rows)).toBe(true);
  });

  test.each([
    [4, 4, 1],
    [100, 100, 8],
    [100, 300, 3],
    [100, 800, 1],
  ])("a row group of %i MiB in a table of %i MiB is %i tasks", (own, table, tasks) => {
    const group = { rows: 2 ** 20, bytes: own * 2 ** 20, decodedBytes: own * 2 ** 20, chunks: [], bounds: new Map() };
    expect(piecesOf([group], table * 2 ** 20)).toHaveLength(tasks);
  });

  test("memory levels off when a file is read again and again", async () => {
    setFlagsFromString("--expose-gc");
    const collect = runInNewContext("gc");
    const path = await writeNoise(`${scratch()}/a.parquet`, 20_000);
    const heldAfter = async (times: number) => {
      for (let k = 0; k < times; k++) await batchesOf(await planOf(path));
      // The second collection waits for the buffers that the first set free.
      for (const _ of [1, 2]) await setImmediate(collect());
      const { heapUsed, external } = process.memoryUsage();
      return heapUsed + external;
    };
    const before = await heldAfter(20);
    expect((await heldAfter(200)) - before).toBeLessThan(10 * statSync(path).size);
  });
});

describe("files that differ", () => {
  test("are read by name, in any order and letter case, and widened", async () => {
    const folder = scratch();
    const [us, ns] = (["us", "ns"] as const).map((unit) => ({ kind: "timestamp", unit, utc: true }) as const);
    const money = { kind: "decimal", precision: 5, scale: 2 } as const;
    await writeRows(
      `${folder}/1.parquet`,
      { id: "integer", x: "long", at: us, cost: "integer", tags: arrayOf("void"), s: structOf({ a: "byte" }) },
      [{ id: 1, x: 7, at: "2024-01-01T00:00:00.5Z", cost: -3, tags: [null], s: { a: 1 } }],
    );
    await writeRows(`${folder}/2.parquet`, { id: "string", junk: "double" }, []);
    await writeRows(
      `${folder}/3.parquet`,
      {
        s: structOf({ b: "string", a: "short" }),
        tags: arrayOf("string"),
        cost: money,
        at: ns,
        X: "float",
        id: "long",
        extra: "date",
      },
      [
        {
          id: 2n ** 60n,
          X: 0.5,
          at: "2024-01-01T00:00:00.000000001Z",
          cost: "1.25",
          tags: ["t"],
          s: { a: 300, b: "b" },
        },
      ],
    );
    expect(await typesOf(folder)).toEqual({
      id: "long",
      x: "double",
      at: "timestamp(9)",
      cost: "decimal(12,2)",
      tags: "array<string>",
      s: "struct<a:short,b:string>",
      extra: "date",
    });
    expect(await readRows(folder)).toEqual([
      { id: 1, x: 7, at: "2024-01-01T00:00:00.5Z", cost: "-3.00", tags: [null], s: { a: 1, b: null }, extra: null },
      {
        id: 2n ** 60n,
        x: 0.5,
        at: "2024-01-01T00:00:00.000000001Z",
        cost: "1.25",
        tags: ["t"],
        s: { a: 300, b: "b" },
        extra: null,
      },
    ]);
    const { warnings, partitions } = await planOf(folder);
    expect(warnings).toEqual([expect.stringMatching(/not every file has "extra".*1\.parquet/)]);
    expect(Object.fromEntries(partitions[0].bounds ?? [])).toMatchObject({
      id: { min: 1n, max: 1n },
      extra: { nulls: 1 },
    });
    expect(partitions[0].bounds?.get("at")).toEqual({ nulls: 0 });
  });

  test("a conflict names both files, and blocks only its column", async () => {
    const folder = scratch();
    for (const [at, type] of (["void", "integer", "string"] as const).entries()) {
      await writeRows(`${folder}/${at}.parquet`, { id: "long", zip: type }, [{ id: at }]);
    }
    expect(await readRows(folder, "id")).toEqual([{ id: 0 }, { id: 1 }, { id: 2 }]);
    await expect(readRows(folder)).rejects.toThrow(/"zip".* integer in \S+1\.parquet, but string in \S+2\.parquet/);
  });

  test("a long that a double would round is refused", async () => {
    const folder = scratch();
    await writeRows(`${folder}/1.parquet`, { id: "double" }, [{ id: 1 }]);
    await writeRows(`${folder}/2.parquet`, { id: "long" }, [{ id: 2n ** 53n + 1n }]);
    await expect(readRows(folder)).rejects.toThrow(/"id" of \S+2\.parquet: .* cannot hold 9007199254740993 exactly/);
  });

  test("files with no rows still tell their columns", async () => {
    const path = await writeRows(`${scratch()}/a.parquet`, { v: "vector" }, []);
    expect([await typesOf(path), await readRows(path)]).toEqual([{ v: "vector" }, []]);
  });
});

describe("Hive folders", () => {
  test.each([
    [["1", "-20", "__HIVE_DEFAULT_PARTITION__"], "integer", [1, -20, null]],
    [["01", "12"], "integer", [1, 12]],
    [["1", "9007199254740993"], "long", [1, 9007199254740993n]],
    [["1", "2.50", "1.0E-4"], "double", [1, 2.5, 0.0001]],
    [["2024-02-29"], "date", ["2024-02-29"]],
    [["2024-02-29 01%3A02%3A03.5"], "timestamp", ["2024-02-29T01:02:03.5Z"]],
    [["00501", "10001"], "string", ["00501", "10001"]],
    [["1.1", "1.10"], "string", ["1.1", "1.10"]],
    [["1", "99999999999999999999"], "string", ["1", "99999999999999999999"]],
    [["1e5", "2d"], "string", ["1e5", "2d"]],
    [["100%", "", "caf%C3%A9"], "string", ["100%", "", "café"]],
  ])("%j are of type %s", async (names, type, values) => {
    const folder = scratch();
    for (const [id, name] of names.entries())
      await writeRows(`${folder}/k=${name}/a.parquet`, { id: "integer" }, [{ id }]);
    expect(await typesOf(folder)).toEqual({ id: "integer", k: type });
    expect(await readRows(folder)).toEqual(expect.arrayContaining(values.map((k, id) => ({ id, k }))));
  });

  test("give bounds, and can be read with no stored column", async () => {
    const folder = scratch();
    await writeRows(`${folder}/y=2024/c=x/a.parquet`, { id: "integer" }, [{ id: 1 }, { id: 2 }]);
    await writeRows(`${folder}/y=2025/a.parquet`, { id: "integer" }, [{ id: 3 }]);
    expect((await readRows(folder, "c", "y")).map(Object.values)).toEqual([
      ["x", 2024],
      ["x", 2024],
      [null, 2025],
    ]);
    const bounds = (await planOf(folder)).partitions.map((partition) => Object.fromEntries(partition.bounds ?? []));
    expect(bounds).toMatchObject([
      { y: { min: 2024, max: 2024, nulls: 0 }, c: { min: "x", max: "x" } },
      { c: { nulls: 1 } },
    ]);
  });
});
