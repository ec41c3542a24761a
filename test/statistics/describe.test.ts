import { join } from "node:path";
import fc from "fast-check";
import { local, read } from "pipefit";
import { describe, expect, test } from "vitest";
import { addToBins, edgesOf, mergeBins, noBins } from "../../lib/math/sketches/even-bins.js";
import { cliIn } from "../support/cli.js";
import { expectClose } from "../support/compare.js";
import { scratch } from "../support/scratch.js";

const small = read
  .rows(
    [
      { x: 1, id: 9007199254740993n, s: "b", ok: true, day: "2024-03-01", v: [1], none: null },
      { x: 2, id: 1n, s: "a", ok: true, day: "2024-03-03", v: null, none: null },
      { x: 6, id: 1n, s: "b", ok: false, day: null, v: [2], none: null },
      { x: Number.NaN, id: null, s: "\u001b[2J", ok: null, day: null, v: [3], none: null },
      { x: null, id: null, s: null, ok: null, day: null, v: [4], none: null },
    ],
    { partitionRows: 2 },
  )
  .withColumn("day", "CAST(day AS DATE)");

describe("describe", () => {
  test("gives exact figures for a small table, in one scan", async () => {
    const rounds = [];
    const { rows, columns } = await small.describe({
      onProgress: (event) => event.type === "round" && rounds.push(event),
    });
    const [x, id, s, ok, day, v, none] = columns;
    expect([rows, rounds.length]).toEqual([5, 1]);
    expect(x).toMatchObject({ type: "double", count: 4, nulls: 1, notFinite: 1, mean: 3, min: 1, max: 6, distinct: 4 });
    expectClose(x.deviation, Math.sqrt(7));
    expect(x.quantiles).toEqual({ 1: 1, 5: 1, 25: 1, 50: 2, 75: 6, 95: 6, 99: 6 });
    expect(id).toMatchObject({ min: 1, max: 9007199254740993n, distinct: 2 });
    expect(s).toMatchObject({ min: "\u001b[2J", max: "b", distinct: 3 });
    expect(ok.top).toEqual([
      { value: true, count: 2 },
      { value: false, count: 1 },
    ]);
    expect(day).toMatchObject({ min: "2024-03-01", max: "2024-03-03", histogram: { counts: [1, 0, 1] } });
    expect(day.histogram.edges[0]).toBe(Date.parse("2024-03-01"));
    expect([v, none]).toEqual([
      { name: "v", type: "vector", count: 4, nulls: 1 },
      { name: "none", type: "void", count: 0, nulls: 5 },
    ]);
  });

  test("takes a table with no rows", async () => {
    const { rows, columns } = await small.limit(0).describe();
    expect([rows, columns[0]]).toEqual([
      0,
      { name: "x", type: "double", count: 0, nulls: 0, notFinite: 0, distinct: 0, top: [] },
    ]);
  });

  test("stays within its errors on a large one, whatever the threads", async () => {
    const length = 60_000;
    const rows = Array.from({ length }, (_, k) => ({
      x: (k * 7919) % length,
      s: k % 10 === 0 ? "often" : `once ${k}`,
    }));
    const table = read.rows(rows, { partitionRows: 25_000 }).withColumn("d", "CAST(x AS DECIMAL(30,20))");
    const found = await table.describe({ on: local({ workers: 2 }) });
    const [x, s, d] = found.columns;
    for (const [percent, value] of Object.entries(x.quantiles))
      expect(Math.abs(value + 1 - 600 * percent)).toBeLessThanOrEqual(60);
    expectClose([x.distinct, s.distinct, d.distinct], [length, 54_001, length], 0.05);
    expect([x.approximate, x.top, s.top.length, s.top[0].value]).toEqual([true, [], 1, "often"]);
    expectClose(s.top[0].count, 6000, 0.005);
    expect(x.histogram.counts).toEqual([...Array(29).fill(2048), 608]);
    expect(await table.describe({ on: local({ workers: 1 }) })).toEqual(found);
  });

  test.each([2048, 2049, 9000, 17_000])(
    "%i distinct values are counted alike in short and in long partitions",
    async (size) => {
      const rows = Array.from({ length: size + 500 }, (_, k) => {
        const value = k < size ? (k * 7919) % size : 7;
        return { x: value + 0.5, s: `v${value}`, gaps: k % 3 === 0 ? null : k % 5 };
      });
      const [short, long] = await Promise.all(
        [70, rows.length].map(async (partitionRows) => (await read.rows(rows, { partitionRows }).describe()).columns),
      );
      const exactParts = ({ count, distinct, approximate, min, max, histogram }) => [
        count,
        distinct,
        approximate,
        min,
        max,
        histogram,
      ];
      expect(short.map(exactParts)).toEqual(long.map(exactParts));
      const [x, s, gaps] = short;
      expect([x.min, x.max, x.top[0].value, s.top[0].value, gaps.distinct]).toEqual([0.5, size - 0.5, 7.5, "v7", 5]);
      expect([x.approximate, s.approximate]).toEqual(Array(2).fill(size > 2048 || undefined));
      expectClose([x.distinct, s.distinct], [size, size], size > 2048 ? 0.05 : 0);
    },
  );

  test("the histogram is exact, however the values are split", () => {
    const values = fc.array(
      fc.oneof(
        fc.integer(),
        fc.double({ min: -1e300, max: 1e300, noNaN: true }).filter((x) => Math.abs(x) > 1e-20 || x === 0),
      ),
      { minLength: 1 },
    );
    const property = fc.property(values, values, (a, b) => {
      const binsOf = (part) => addToBins(noBins(), Float64Array.from(part));
      const merged = mergeBins(binsOf(a), binsOf(b));
      const edges = edgesOf(merged);
      const expected = edges.slice(1).map((edge, k) => [...a, ...b].filter((x) => x >= edges[k] && x < edge).length);
      expect([...merged.counts]).toEqual(expected);
      expect([...binsOf([...b, ...a]).counts]).toEqual(expected);
      expect(expected.length).toBeLessThanOrEqual(32);
    });
    fc.assert(property, { seed: 5, numRuns: 300 });
  });

  test("the command prints text or JSON", async () => {
    const folder = scratch();
    await small.drop("none").write.parquet(join(folder, "small"));
    const { run, json } = cliIn(folder);
    const [{ stdout }, { columns }] = await Promise.all([
      run("describe", "small"),
      json("describe", "small", "--where", "x < 3", "--select", "x,day"),
    ]);
    expect(stdout).toMatch(/^5 rows, 6 columns\n/);
    expect(stdout).toMatch(/\nx +double +1 +4 +3 +2.6458 +1 +1 +2 +6 +6 +█/);
    expect(stdout).toContain("b (2), \\u001b[2J (1), a (1)");
    expect(stdout).toContain("2024-03-01 to 2024-03-03");
    expect(columns).toMatchObject([
      { name: "x", mean: 1.5 },
      { type: "date", max: "2024-03-03" },
    ]);
  });
});
