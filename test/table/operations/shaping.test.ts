import fc from "fast-check";
import { col, expr, lit, local, read, StringIndexer } from "pipefit";
import { describe, expect, test, vi } from "vitest";

const people = read.rows(
  [
    { id: 1n, Age: 30, name: "Ann", ok: true },
    { id: 2n, Age: Number.NaN, name: null, ok: null },
    { id: 3n, Age: null, name: "Cy", ok: false },
  ],
  { partitionRows: 2 },
);
const valuesOf = async (table, name = "id", options = {}) => (await table.collect(options)).map((row) => row[name]);
const namesOf = async (table, options = {}) => (await table.schema(options)).map((field) => field.name);
const range = (length, partitionRows = 7) =>
  read.rows(
    Array.from({ length }, (_, id) => ({ id })),
    { partitionRows },
  );

describe("columns", () => {
  test("select takes names in any case, stars and expressions", async () => {
    expect(await people.select("NAME", col("age").plus(1).as("next"), expr("id * 2")).take(1)).toEqual([
      { NAME: "Ann", next: 31, "(id * 2)": 2 },
    ]);
    expect(await namesOf(people.select("*", lit(1).as("one")))).toEqual(["id", "Age", "name", "ok", "one"]);
    expect(await people.selectExpr("upper(name) AS loud", "ok").take(1)).toEqual([{ loud: "ANN", ok: true }]);
  });

  test("a dot is part of a name, or leads into a struct", async () => {
    const table = read.rows([{ "Sepal.Length": 5, at: { x: 1 } }]);
    expect(await table.select("Sepal.Length", "at.x").collect()).toEqual([{ "Sepal.Length": 5, x: 1 }]);
    expect(await table.filter("sepal.length > at.x").count()).toBe(1);
  });

  test("a name may stand in backticks, and a struct's fields may be starred", async () => {
    const table = read.rows([{ "a.b": 5, at: { x: 1, y: 2 } }]);
    expect(await table.select(["`a.b`", "at.*"], expr("at.x + 1 AS next"), col("at.y").alias("z")).first()).toEqual({
      "a.b": 5,
      x: 1,
      y: 2,
      next: 2,
      z: 2,
    });
    expect(await namesOf(table.drop(["`a.b`"]))).toEqual(["at"]);
  });

  test("withColumn replaces a column where it stands", async () => {
    const table = people.withColumn("age", "Age + 1").withColumn("age", "age + 1").withColumn("new", lit("x"));
    expect(await table.take(1)).toEqual([{ id: 1, age: 32, name: "Ann", ok: true, new: "x" }]);
    expect(await namesOf(table)).toEqual(["id", "age", "name", "ok", "new"]);
  });

  test("drop and withColumnRenamed warn of a column that is not there", async () => {
    const warnings = [];
    const onProgress = (event) => event.type === "warning" && warnings.push(event.message);
    const table = people.drop("OK", "nmae").withColumnRenamed("age", "years").withColumnRenamed("idd", "key");
    expect(await namesOf(table, { onProgress })).toEqual(["id", "years", "name"]);
    expect(warnings).toEqual([
      expect.stringMatching(/^drop: .*"nmae"/),
      expect.stringMatching(/"idd". Did you mean "id"/),
    ]);
    await expect(people.withColumnRenamed("age", "ID").schema()).rejects.toThrow('"ID" already exists');
  });

  test("printSchema", async () => {
    const log = vi.spyOn(console, "log").mockImplementation(() => {});
    await people.select("id", "name").printSchema();
    expect(log.mock.calls).toEqual([["root\n |-- id: long\n |-- name: string"]]);
    log.mockRestore();
  });
});

describe("rows", () => {
  test("filter keeps the true rows, and later steps see no others", async () => {
    expect(await valuesOf(people.where("ok OR id = 3"))).toEqual([1, 3]);
    expect(await valuesOf(range(3).filter("id > 0").withColumn("x", "2 / id"), "x")).toEqual([2, 1]);
    await expect(people.filter("age").count()).rejects.toThrow('filter: column "age" must be a condition');
  });

  test("dropna counts NaN as missing", async () => {
    expect(await valuesOf(people.dropna())).toEqual([1]);
    expect(await valuesOf(people.dropna({ subset: ["NAME"] }))).toEqual([1, 3]);
    expect(await valuesOf(people.dropna({ how: "all", subset: ["age", "ok"] }))).toEqual([1, 3]);
    expect(await valuesOf(people.dropna({ thresh: 3 }))).toEqual([1, 3]);
  });

  test("fillna fills the columns of the value's kind, or those named", async () => {
    expect((await people.fillna(0.5).fillna("it's").fillna(true).collect())[1]).toEqual({
      id: 2,
      Age: 0.5,
      name: "it's",
      ok: true,
    });
    expect(await valuesOf(people.fillna(7, ["name"]), "Age")).toEqual([30, Number.NaN, null]);
    expect((await people.fillna({ AGE: 1, name: 2 }).collect())[1]).toEqual({ id: 2, Age: 1, name: "2", ok: null });
    await expect(people.fillna({ age: "old" }).schema()).rejects.toThrow('fillna: column "Age": "old" cannot be cast');
  });

  test("sample gives the same rows however they are partitioned", async () => {
    const ids = await valuesOf(range(1000).sample(0.3, 5));
    expect(await valuesOf(range(1000, 1000).sample(0.3, 5))).toEqual(ids);
    expect(Math.abs(ids.length - 300)).toBeLessThan(50);
    expect(() => people.sample(2)).toThrow("from 0 to 1");
  });

  test("limit gives the first rows of whatever comes before it", async () => {
    const property = fc.asyncProperty(
      fc.nat(40),
      fc.nat(45),
      fc.integer({ min: 1, max: 4 }),
      async (length, count, step) => {
        const all = range(length + 1).union(range(5));
        for (const table of [range(length + 1), all, all.filter(`id % ${step} = 0`)]) {
          const ids = (await valuesOf(table)).slice(0, count);
          expect(await valuesOf(table.limit(count))).toEqual(ids);
          expect(await valuesOf(table.limit(count).filter("id > 2").limit(3))).toEqual(
            ids.filter((id) => id > 2).slice(0, 3),
          );
        }
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 15 });
  });

  test("a large limit after a filter is exact", async () => {
    const table = range(200_000, 30_000).filter("id % 5 <> 0").limit(70_002);
    expect(await table.groupBy().agg("count(*) AS n", "max(id) AS last").collect()).toEqual([
      { n: 70_002, last: 87_502 },
    ]);
  });

  test("for await gives every row", async () => {
    const ids = [];
    for await (const row of range(20)) ids.push(row.id);
    expect(ids).toEqual([...Array(20).keys()]);
  });
});

describe("arguments", () => {
  test("read.rows takes a schema in Spark's spelling", async () => {
    const rows = (m) => read.rows([{ n: 1, m }], { schema: "n int, m decimal(3,1)" });
    expect(await rows("-99.9").selectExpr("n DIV 1 AS n", "m").collect()).toEqual([{ n: 1, m: "-99.9" }]);
    expect(() => rows("1.25")).toThrow('column "m": expected decimal(3,1)');
  });

  test.each([
    [() => people.take(-1), "take needs a whole number"],
    [() => people.show({}), "show needs a whole number"],
    [() => people.limit(1.5), "limit needs a whole number"],
    [() => people.sample(true, 0.5), "needs a fraction"],
    [() => people.randomSplit(0.8), "needs a list of weights"],
    [() => people.fillna(new Date()), "fillna takes"],
    [() => people.fillna(null), "fillna takes"],
    [() => people.dropna("all"), "dropna takes"],
    [() => people.union([{ id: 1 }]), "Wrap rows in read.rows"],
    [() => people.select(undefined), "name must be a string"],
    [() => read.csv(["a.csv", "b.csv"]), "use a glob or union"],
    [() => read.rows([{ tags: new Set(["a"]) }]), 'column "tags": a Set cannot be a value'],
    [() => read.rows([{ v: new Int32Array(1) }]), "Int32Array has no column type"],
  ])("%s is refused", (call, message) => expect(async () => call()).rejects.toThrow(message));
});

describe("union", () => {
  test("keeps each side's own steps, and widens types", async () => {
    const table = people
      .selectExpr("id", "name")
      .filter("id < 3")
      .union(range(9).filter("id > 6").selectExpr("id / 2", "NULL"));
    expect(await table.schema()).toEqual([
      { name: "id", type: "double" },
      { name: "name", type: "string" },
    ]);
    expect(await valuesOf(table.withColumn("x", "id * 2").filter("x <> 4"), "x")).toEqual([2, 7, 8]);
    expect(await table.union(table).count({ on: local({ workers: 2 }) })).toBe(8);
  });

  test("gives each row a random draw of its own", async () => {
    const ids = await valuesOf(range(200).union(range(200)).sample(0.5, 1));
    const once = ids.filter((id) => ids.indexOf(id) === ids.lastIndexOf(id));
    expect(once.length).toBeGreaterThan(70);
  });

  test("can be fitted on and scored, and drops metadata on which the sides differ", async () => {
    const indexer = new StringIndexer({ inputCol: "s", outputCol: "i" });
    const [a, b] = [["x", "y", "y"], ["z"]].map((texts) => read.rows(texts.map((s) => ({ s }))));
    const both = await indexer.fit(a.union(b));
    expect(await valuesOf(both.transform(b.union(a)), "i")).toEqual([2, 1, 0, 0]);
    const attribute = async (other) => (await both.transform(a).union(other.transform(b)).schema())[1].attribute;
    expect((await attribute(both)).values).toEqual(["y", "x", "z"]);
    expect(await attribute(await indexer.fit(b))).toBeUndefined();
  });

  test("refuses columns that do not line up", async () => {
    const [left, right] = [people.select("id", "age"), people.select("age", "id")];
    await expect(left.union(right).count()).rejects.toThrow("Use unionByName");
    expect(await valuesOf(left.unionByName(right))).toEqual([1, 2, 3, 1, 2, 3]);
    await expect(left.union(people).count()).rejects.toThrow("2 columns and another 4");
    await expect(left.union(people.select("id", "ok")).count()).rejects.toThrow(
      '"age" is double in one table and boolean',
    );
  });
});
