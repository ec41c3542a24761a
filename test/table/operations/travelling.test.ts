import { col, local, read } from "pipefit";
import { expect, test } from "vitest";
import { retryingExecutor } from "../../../lib/testing/retrying-executor.js";

test("a plan of every step gives the same when all of it crosses as bytes and runs twice", async () => {
  const rows = Array.from({ length: 60 }, (_, k) => ({
    id: BigInt(k),
    x: k % 7 ? k : null,
    s: [null, "a", "b"][k % 3],
  }));
  const source = read.rows(rows, { partitionRows: 16 });
  const table = source
    .sample(0.9, 1)
    .fillna({ x: Number.NaN })
    .unionByName(source.select("s", "x", "id").dropna({ thresh: 2 }).filter(col("id").gt(5)).limit(30))
    .withColumnRenamed("s", "kind")
    .withColumn("m", "id * 0.5")
    .groupBy("kind", col("id").mod(2).as("odd"))
    .agg("sum(m) AS m", "sum(id) AS ids", "max(x) AS x", "count(*) AS n")
    .drop("odd");
  const results = async (on) => [await table.collect({ on }), await table.describe({ on })];
  const expected = await results(local({ workers: 1 }));
  expect(expected[0]).toHaveLength(6);
  expect(await results(retryingExecutor({ regroup: true }))).toEqual(expected);
});
