import { gzipSync } from "node:zlib";
import { local, read } from "pipefit";
import { expect, test } from "vitest";
import { mergeShortRanges, minBatchBytes } from "../../../lib/formats/text/wide-tables.js";
import { scratch } from "../../support/scratch.js";
import { fileOf } from "../../support/text-files.js";

const MIB = 2 ** 20;
const ROWS = 600;

/** The column `id`, followed by text columns that make each row 13 to 25 kB. */
function tableText(columns, format) {
  const names = Array.from({ length: columns - 1 }, (_, column) => `c${column}`);
  const value = "x".repeat(Math.ceil(20_000 / columns));
  const rest = names.map((name) => (format === "csv" ? value : `"${name}":"${value}"`)).join();
  const lines = Array.from({ length: ROWS }, (_, id) => (format === "csv" ? `${id},${rest}` : `{"id":${id},${rest}}`));
  return `${format === "csv" ? `id,${names.join()}\n` : ""}${lines.join("\n")}\n`;
}

async function readBatches(table) {
  const { batches } = await table.select("id").open({ on: local({ workers: 1 }) });
  const [lengths, ids] = [[], []];
  for await (const { length, columns } of batches()) {
    lengths.push(length);
    ids.push(...Array.from(columns[0].values, Number));
  }
  expect(ids).toEqual([...Array(ROWS).keys()]);
  return lengths;
}

test.each(["csv", "json", "csv.gz", "json.gz"])("a wide table in %s has batches of hundreds of rows", async (name) => {
  const text = tableText(400, name.split(".")[0]);
  const lengths = await readBatches(read.files(fileOf(name.endsWith("gz") ? gzipSync(text) : text, `table.${name}`)));
  expect(Math.max(...lengths)).toBeGreaterThanOrEqual(250);
  // At most three partitions, each with a full batch and a remainder. Batches of 1 MiB would number at least 12.
  expect(lengths.length).toBeLessThanOrEqual(6);
});

test("a bad row in a merged partition is skipped", async () => {
  const text = tableText(400, "json").replace('{"id":300,', '{"id":\n{"id":300,');
  await readBatches(read.json(fileOf(text, "table.json"), { mode: "skip", badRecordsPath: scratch() }));
});

test("long rows of few columns keep batches of about 1 MiB", async () => {
  const text = tableText(3, "csv");
  const lengths = await readBatches(read.csv(fileOf(text)));
  expect(Math.max(...lengths) * (text.length / ROWS)).toBeLessThan(1.3 * MIB);
});

test("partitionBytes still sets the partitions of a wide table", async () => {
  const lengths = await readBatches(read.csv(fileOf(tableText(400, "csv")), { partitionBytes: MIB }));
  expect(lengths.length).toBeGreaterThanOrEqual(12);
});

test("only many columns with long rows enlarge a batch, and only up to 32 MiB", () => {
  expect([minBatchBytes(256, 50_000), minBatchBytes(784, 2000)]).toEqual([0, 0]);
  expect([minBatchBytes(10_000, 70_000), minBatchBytes(100_000, MIB)]).toEqual([256 * 70_000, 32 * MIB]);
});

test("ranges are merged up to the minimum size, but not beyond twice that", () => {
  const range = (start, end, badRows = 0) => ({ start, end, rows: end - start, badRows });
  const ranges = [range(0, 4), range(4, 8, 1), range(8, 12), range(12, 16), range(16, 40)];
  expect(mergeShortRanges(ranges, 10)).toEqual([range(0, 12, 1), range(12, 16), range(16, 40)]);
});
