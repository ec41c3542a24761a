import { readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { read } from "pipefit";
import { beforeEach, describe, expect, onTestFinished, test } from "vitest";
import { PipefitError } from "../../../../lib/columns/errors.js";
import { listInput } from "../../../../lib/formats/datasets/listing.js";
import { UnavailableError } from "../../../../lib/stores/aws-errors.js";
import { interceptStores, storeFor } from "../../../../lib/stores/store.js";
import { MemoryStore } from "../../../aws/support/memory-store.js";
import { scratch } from "../../../support/scratch.js";
import { folderOf, opened } from "../../../support/text-files.js";

const UUID = "019d3c25-7e58-7cfd-a1ea-d83222a57b7a";

/** The name in the message, a data file, and the files of the log. */
const TABLES = [
  ["Delta Lake", "day=1/part-0.parquet", ["_delta_log/00000000000000000000.json"]],
  [
    "Delta Lake",
    "Xq/part-0.parquet",
    ["_delta_log/00000000000000000010.checkpoint.parquet", "metadata/v1.metadata.json"],
  ],
  ["Iceberg", "data/00000-0-a.parquet", ["metadata/v2.metadata.json", "metadata/version-hint.text"]],
  ["Iceberg", "data/day=1/00000-0-a.parquet", [`metadata/00001-${UUID}.gz.metadata.json`]],
  ["Hudi", "2024/01/f1-0_0-1-0_20240101000000.parquet", [".hoodie/hoodie.properties"]],
  ["Paimon", `day=1/bucket-0/data-${UUID}-0.parquet`, ["schema/schema-0", "snapshot/snapshot-1"]],
  ["Hive ACID", "delta_0000002_0000002_0000/000000_0.parquet", ["base_0000001/000000_0"]],
  ["Structured Streaming", "day=1/part-0.parquet", ["_spark_metadata/0"]],
  ["DuckLake", `day=1/ducklake-${UUID}.parquet`, []],
  ["CarbonData", "Fact/Part0/Segment_0/part-0.parquet", ["Metadata/tablestatus"]],
] as const;

let parquet: Buffer;
beforeEach(async () => {
  const out = join(scratch(), "out");
  await read.rows([{ id: 1 }]).write.parquet(out);
  parquet = readFileSync(
    join(
      out,
      readdirSync(out).find((name) => name.endsWith(".parquet")),
    ),
  );
});

function bucketOf(files, store = new MemoryStore()) {
  for (const [path, content] of Object.entries(files)) store.set(`s3://bucket/${path}`, Buffer.from(content));
  onTestFinished(interceptStores(() => store));
  return "s3://bucket";
}

describe.each([
  ["on disk", folderOf],
  ["on S3", bucketOf],
])("%s", (_, place) => {
  describe.each(TABLES)("%s with %s", (name, data, log) => {
    const lake = () =>
      place(
        Object.fromEntries(
          [[data, parquet], ...log.map((path) => [path, "{}"])].map(([path, content]) => [`lake/t/${path}`, content]),
        ),
      );
    const folder = data.slice(0, data.lastIndexOf("/"));

    test("is refused by name at its root, from above and from inside", async () => {
      const root = lake();
      for (const path of ["lake/t", "lake", `lake/t/${folder}`])
        await expect(opened(read.files(`${root}/${path}`))).rejects.toThrow(
          new RegExp(`${name}.*Export its current rows`),
        );
    });

    test("gives a warning to a glob or a file", async () => {
      const root = lake();
      for (const path of [`lake/t/${data}`, `lake/t/${folder}/*.parquet`, `lake/*/${folder}/*.parquet`]) {
        const { rows, warnings } = await opened(read.files(`${root}/${path}`));
        expect(rows).toMatchObject([{ id: 1 }]);
        expect(warnings).toMatch(new RegExp(`^[^\n]*${name}[^\n]* at ${root}/lake/t without its log[^\n]*$`));
      }
    });
  });

  test("a Lance dataset, an empty Delta table and a glob of whole tables are refused by name", async () => {
    const root = place({
      "l/data/a.lance": "x",
      "l/_versions/1.manifest": "x",
      "d/_delta_log/0.json": "{}",
      "i/t/data/a.parquet": parquet,
      "i/t/metadata/v1.metadata.json": "{}",
    });
    await expect(listInput(`${root}/l`)).rejects.toThrow(/is a Lance dataset/);
    await expect(listInput(`${root}/d`)).rejects.toThrow(/is a Delta Lake table/);
    await expect(listInput(`${root}/i/*`)).rejects.toThrow(/Iceberg table at/);
  });

  test.each([
    "t/raw",
    "t/notes.csv",
    "t/_delta_log/*.json",
    "plain",
    "plain/data",
    "*/base_20240101",
    "plain/delta_1_2",
  ])("%s is not a table's data, and is read without a warning", async (path) => {
    const root = place({
      "t/_delta_log/0.json": '{"id":1}',
      "t/notes.csv": "id\n1\n",
      "t/raw/a.parquet": parquet,
      "plain/data/a.parquet": parquet,
      "plain/metadata/a.parquet": parquet,
      "plain/base_20240101/a.parquet": parquet,
      "plain/delta_1_2/a.parquet": parquet,
      "plain/.old/_delta_log/0.json": "{}",
    });
    expect(await opened(read.files(`${root}/${path}`))).toMatchObject({ rows: { 0: { id: 1 } }, warnings: "" });
  });

  test("files that Databricks replaced or never committed are skipped", async () => {
    const root = place({
      "t/part-0-tid-11-a.csv": "id\n1\n",
      "t/part-0-tid-22-a.csv": "id\n2\n",
      "t/part-0-tid-33-a.csv": "id\n3\n",
      "t/_committed_11": '{"added":["part-0-tid-11-a.csv"],"removed":[]}',
      "t/_committed_22": '{"added":["part-0-tid-22-a.csv"],"removed":["part-0-tid-11-a.csv"]}',
      "t/_started_22": "",
      "t/_started_33": "",
    });
    const { rows, warnings } = await opened(read.files(`${root}/t`));
    expect(rows).toEqual([{ id: 2 }]);
    expect(warnings).toMatch(/skipped part-0-tid-11-a.csv, part-0-tid-33-a.csv, which Databricks/);
  });
});

test("a link to a table's partition folder is refused", async () => {
  const root = folderOf({ "t/_delta_log/0.json": "{}", "t/day=1/a.parquet": parquet });
  symlinkSync(join(root, "t/day=1"), join(root, "today"));
  await expect(listInput(join(root, "today"))).rejects.toThrow(/Delta Lake/);
});

describe("when listing outside the input fails", () => {
  function failing(error) {
    const store = new MemoryStore();
    const list = store.list.bind(store);
    store.list = (folder) => (folder.startsWith("s3://bucket/in/day=1") ? list(folder) : Promise.reject(error));
    return `${bucketOf({ "in/day=1/a.parquet": parquet }, store)}/in/day=1`;
  }

  test("a denial does not fail the read", async () => {
    expect(await listInput(failing(new PipefitError("access denied")))).toHaveLength(1);
  });

  test("an outage does, since the log may be there", async () => {
    await expect(listInput(failing(new UnavailableError("busy")))).rejects.toThrow("busy");
  });
});

test("a peek at a folder on disk stays out of the folders in it", async () => {
  const root = folderOf({ a: "1", "b/c": "2" });
  expect((await storeFor(root).list(root, { peek: true })).map(({ uri }) => uri)).toEqual([`${root}/a`]);
});
