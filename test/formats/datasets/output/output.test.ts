import { readdirSync } from "node:fs";
import { local, Pipeline, read, StandardScaler, VectorAssembler } from "pipefit";
import { describe, expect, test } from "vitest";
import { structOf } from "../../../../lib/columns/schema.js";
import { scratch } from "../../../support/scratch.js";
import { writeRows } from "../../parquet/files.js";

const filesIn = (folder: string) =>
  readdirSync(folder, { recursive: true, encoding: "utf8" })
    .filter((name) => name.includes("part-"))
    .sort();
const byId = (rows) => rows.toSorted((a, b) => a.id - b.id);

describe("partitionBy", () => {
  const { fields: schema } = structOf({ city: "string", id: "integer", day: "date" });
  const cities = ["Côte d'Or", "a/b=c %20", "..", "__HIVE_DEFAULT_PARTITION__", null];
  const rows = Array.from({ length: 20 }, (_, id) => ({ city: cities[id % 5], id, day: id < 5 ? "2024-02-29" : null }));
  const table = read.rows(rows, { schema, partitionRows: 10 });

  test.each(["parquet", "csv", "json"] as const)("%s comes back whole from its folders", async (format) => {
    const out = `${scratch()}/out`;
    expect(await table.write[format](out, { partitionBy: ["CITY", "day"] })).toMatchObject({ rows: 20, files: 15 });
    expect(readdirSync(out).sort()).toEqual([
      "_SUCCESS",
      "city=%5F_HIVE_DEFAULT_PARTITION__",
      "city=.%2E",
      "city=Côte d%27Or",
      "city=__HIVE_DEFAULT_PARTITION__",
      "city=a%2Fb%3Dc %2520",
    ]);
    expect(byId(await read.files(out).collect())).toEqual(rows);
    expect(await read.files(`${out}/city=.%2E/day=__HIVE_DEFAULT_PARTITION__`).collect()).toEqual([
      { id: 7 },
      { id: 12 },
      { id: 17 },
    ]);
  });

  test("a table with no rows keeps all its columns in one file", async () => {
    const out = `${scratch()}/out`;
    await table.filter("id < 0").write.parquet(out, { partitionBy: "city" });
    expect(filesIn(out)).toEqual(["part-000000.parquet"]);
    expect(await read.parquet(out).select("city", "id", "day").count()).toBe(0);
  });

  test("what cannot name folders is refused, and nothing is left", async () => {
    const folder = scratch();
    const write = (from, partitionBy) => from.write.parquet(`${folder}/out`, { partitionBy });
    await expect(write(table, "cty")).rejects.toThrow('Did you mean "city"?');
    await expect(write(table, "city,id,day")).rejects.toThrow("names every column");
    await expect(write(read.rows([{ v: [1], id: 1 }]), "v")).rejects.toThrow('column "v" must be a number, string');
    await expect(write(read.rows([{ s: "x".repeat(300), id: 1 }]), "s")).rejects.toThrow(
      "too long for the name of a folder",
    );
    const distinct = read.rows(Array.from({ length: 10_001 }, (_, id) => ({ id, x: 0 })));
    await expect(write(distinct, "id")).rejects.toThrow("more than 10000 folders");
    expect(readdirSync(folder)).toEqual([]);
  });
});

describe("many small files", () => {
  async function writeMany(count: number, xOf = (id: number): number | null => id % 7) {
    const folder = `${scratch()}/in`;
    for (let file = 0; file < count; file++) {
      const rows = [2 * file, 2 * file + 1].map((id) => ({ id, x: xOf(id) }));
      await writeRows(`${folder}/${String(file).padStart(3, "0")}.parquet`, { id: "integer", x: "double" }, rows);
    }
    return read.parquet(folder);
  }
  const pipeline = new Pipeline({
    stages: [
      new VectorAssembler({ inputCols: ["x"], outputCol: "v" }),
      new StandardScaler({ inputCol: "v", outputCol: "z" }),
    ],
  });

  test("are written as few, rows in order", async () => {
    const [table, out] = [await writeMany(200), `${scratch()}/out`];
    expect(await table.write.parquet(out, { on: local({ workers: 2 }) })).toMatchObject({ rows: 400, files: 4 });
    expect((await read.parquet(out).collect()).map(({ id }) => id)).toEqual([...new Array(400).keys()]);
  });

  test("share tasks, and an error still names the file and row", async () => {
    const tasks = [];
    const onProgress = (event) => event.type === "round" && tasks.push(event.tasks);
    const table = await writeMany(200, (id) => (id === 203 ? null : 1));
    await expect(pipeline.fit(table, { onProgress })).rejects.toThrow(/row 2 of \S+101\.parquet/);
    expect(tasks).toEqual([Math.ceil(200 / 3)]);
  });
});
