import fc from "fast-check";
import { col, local, read, StringIndexer } from "pipefit";
import { describe, expect, test } from "vitest";

const sales = read.rows(
  [
    { town: "York", n: 2n, price: 1.5 },
    { town: null, n: 9007199254740993n, price: null },
    { town: "Ely", n: 1n, price: Number.NaN },
    { town: "York", n: null, price: 2.5 },
    { town: "null", n: 3n, price: -0 },
    { town: "Ely", n: 4n, price: 0 },
  ],
  { partitionRows: 2 },
);

describe("groupBy", () => {
  test("gives Spark's names and types, in the order of the keys", async () => {
    const table = sales
      .groupBy("TOWN")
      .agg("count(*)", "count(n)", "sum(n)", "mean(price)", "min(price)", "max(price) AS top");
    expect((await table.schema()).map(({ name, type }) => `${name} ${type}`)).toEqual([
      ...["TOWN string", "count(1) long", "count(n) long", "sum(n) long"],
      ...["mean(price) double", "min(price) double", "top double"],
    ]);
    expect((await table.collect({ on: local({ workers: 2 }) })).map(Object.values)).toEqual([
      [null, 1, 1, 9007199254740993n, null, null, null],
      ["Ely", 2, 2, 5, Number.NaN, 0, Number.NaN],
      ["York", 2, 1, 2, 2, 1.5, 2.5],
      ["null", 1, 1, 3, 0, -0, -0],
    ]);
  });

  test("the two zeros are one key, and so is NaN", async () => {
    const counts = await sales.union(sales).groupBy("price").count().collect();
    expect(counts.map(Object.values)).toEqual([
      [null, 2],
      [0, 4],
      [1.5, 2],
      [2.5, 2],
      [Number.NaN, 2],
    ]);
  });

  test("decimals stay exact, and overflow is an error", async () => {
    const tenths = read.rows([{ s: "0.1" }, { s: "0.2" }, { s: "0.2" }]).selectExpr("CAST(s AS DECIMAL(2,1)) AS d");
    expect(await tenths.groupBy().agg("sum(d) AS s", "avg(d) AS m").collect()).toEqual([{ s: "0.5", m: "0.16667" }]);
    const huge = read.rows([{ n: 2n ** 62n }, { n: 2n ** 62n }]);
    await expect(huge.groupBy().sum("n").collect()).rejects.toThrow("does not fit in long");
  });

  test("with no rows there are no groups, or with no keys one", async () => {
    const none = sales.filter("false");
    expect(await none.groupBy("town").count().collect()).toEqual([]);
    expect(await none.groupBy().agg("count(*) AS n", "sum(price) AS s").collect()).toEqual([{ n: 0, s: null }]);
  });

  test("its result is a table like any other", async () => {
    const counts = sales.filter("town IS NOT NULL").groupBy("town").count();
    expect(await counts.filter("count > 1").groupBy(col("count").gt(0).as("any")).sum("count").collect()).toEqual([
      { any: true, "sum(count)": 4 },
    ]);
    expect(await counts.union(counts).limit(4).count()).toBe(4);
    const model = await new StringIndexer({ inputCol: "count", outputCol: "index" }).fit(counts);
    expect((await model.transform(counts).collect()).map((row) => row.index)).toEqual([0, 0, 1]);
  });

  test("agrees with a plain loop, for any partitioning", async () => {
    const row = fc.record({
      a: fc.constantFrom(null, "", "x", "null"),
      b: fc.constantFrom(null, 0, 1, 2),
      v: fc.integer({ min: -9, max: 9 }),
    });
    const property = fc.asyncProperty(
      fc.array(row, { minLength: 1, maxLength: 60, size: "max" }),
      fc.nat(9),
      async (rows, size) => {
        const sums = new Map();
        for (const { a, b, v } of rows) sums.set(JSON.stringify([a, b]), (sums.get(JSON.stringify([a, b])) ?? 0) + v);
        const groups = await read
          .rows(rows, { partitionRows: size + 1 })
          .groupBy("a", "b")
          .sum("v")
          .collect();
        expect(new Map(groups.map((group) => [JSON.stringify([group.a, group.b]), group["sum(v)"]]))).toEqual(sums);
        expect(groups).toHaveLength(sums.size);
      },
    );
    await fc.assert(property, { seed: 2, numRuns: 25 });
  });

  test("a fault in a group blames no row of the source", async () => {
    const inverse = sales.groupBy("town").count().withColumn("x", "1 / (count - 2)");
    await expect(inverse.collect()).rejects.toThrow(/^withColumn: division by zero/);
  });

  test("refuses what it cannot compute", async () => {
    await expect(sales.groupBy("town").agg("sum(n) + 1").schema()).rejects.toThrow("is not count, sum, mean");
    await expect(
      read
        .rows([{ v: [1] }])
        .groupBy("v")
        .count()
        .schema(),
    ).rejects.toThrow("has an order");
  });
});
