import { join } from "node:path";
import { read } from "pipefit";
import { expect, test } from "vitest";
import { scratch } from "../support/scratch.js";

const rows = Array.from({ length: 40 }, (_, k) => ({
  id: BigInt(k),
  x: k === 15 ? Number.NaN : k < 10 ? null : k / 2,
  s: ["10", "9", "b", "😀"][Math.floor(k / 10)],
}));
const memory = read
  .rows(rows, { partitionRows: 10 })
  .selectExpr(
    "*",
    "date_add('2024-01-01', CAST(id AS INT)) AS day",
    "CAST(id / 10 AS DECIMAL(4,1)) AS m",
    "CAST(id AS INT) AS i",
  );

/** A condition, and how many of the four files it takes to count its rows. */
const CONDITIONS = [
  ["id = 12", 1],
  ["id >= 19", 3],
  ["id > 19", 2],
  ["19.5 > ID", 2],
  ["NOT i < 30", 1],
  ["id BETWEEN 5 AND 10", 2],
  ["id IN (1, 35, NULL)", 2],
  ["id < 5 OR id > 35", 2],
  ["id < 25 AND id % 2 = 0 AND s = 'b'", 1],
  ["id < 5 OR id % 2 = 0", 4],
  ["id > '29'", 1],
  ["id > 100", 0],
  ["id <> 3", 4],
  ["x IS NULL", 1],
  ["x IS NOT NULL", 3],
  ["x < 6", 1],
  ["s > '\uffee'", 1],
  ["day >= '2024-01-31'", 1],
  ["day < TIMESTAMP '2024-01-11 00:00:01'", 2],
  ["m < 1", 1],
  ["id > rand(1) * 100", 4],
];

test("a filter skips the files that its columns' bounds rule out, and keeps the same rows", async () => {
  const folder = join(scratch(), "table");
  await memory.write.parquet(folder);
  const files = read.parquet(folder);
  const tasksFor = async (table) => {
    let tasks = 0;
    await table.count({
      onProgress(event) {
        if (event.type === "round") tasks += event.tasks;
      },
    });
    return tasks;
  };
  for (const [condition, tasks] of [
    ...CONDITIONS,
    ["x > 1000"],
    ["x = CAST('NaN' AS DOUBLE)"],
    ["id < 20 AND s > 9"],
  ]) {
    // The draw shows that rows keep their positions.
    const [skipping, plain] = [files, memory].map((table) => table.filter(condition).selectExpr("id", "rand(3)"));
    expect(await skipping.collect(), condition).toEqual(await plain.collect());
    if (tasks !== undefined) expect(await tasksFor(skipping), condition).toBe(tasks);
  }
  expect(await tasksFor(files.withColumnRenamed("id", "key").union(files).filter("key < 3"))).toBe(2);
  expect(await files.withColumn("id", "39 - id").filter("id < 3").count()).toBe(3);
  expect(await tasksFor(files.limit(11))).toBe(2);
  const empty = join(folder, "../empty");
  expect((await files.filter("id > 100").write.parquet(empty)).rows).toBe(0);
  expect(await read.parquet(empty).schema()).toEqual(await files.schema());
});

test("groups can be written, and become an Arrow table", async () => {
  const folder = join(scratch(), "groups");
  await memory.groupBy("s").max("id").write.parquet(folder);
  const arrow = await read.parquet(folder).toArrow();
  expect([...arrow.getChild("max(id)")]).toEqual([9n, 19n, 29n, 39n]);
});
