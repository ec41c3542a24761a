import { statSync } from "node:fs";
import { wasmMemory } from "parquet-wasm";
import { expect, test } from "vitest";
import { numberColumn } from "../../../lib/columns/column.js";
import { listInput } from "../../../lib/formats/datasets/listing.js";
import { chunkAt, readFooter } from "../../../lib/formats/parquet/read/footer.js";
import { scratch } from "../../support/scratch.js";
import { batchesOf, planOf, writeBatches } from "./files.js";

const schema = [{ name: "x", type: "double" }] as const;
const ROWS = 50_000;

/** Counts upwards in one array, which each batch overwrites. */
function* counting(batches: number) {
  const values = new Float64Array(ROWS);
  for (let batch = 0; batch < batches; batch++) {
    for (let row = 0; row < ROWS; row++) values[row] = batch * ROWS + row;
    yield { length: ROWS, columns: [numberColumn(values)] };
  }
  values.fill(-1);
}

// The numbers are those of the Parquet specification.
test.each([
  ["zstd", 6],
  ["brotli", 4],
  ["lz4", 7],
])("%s compresses, and the writer does not keep a batch's arrays", async (compression, codec) => {
  const path = await writeBatches(`${scratch()}/t.parquet`, schema, counting(3), { compression });
  const { groups } = await readFooter((await listInput(path))[0]);
  expect(chunkAt(groups[0].chunks, 0).codec).toBe(codec);
  expect(statSync(path).size).toBeLessThan(0.7 * 8 * 3 * ROWS);
  const values = (await batchesOf(await planOf(path))).flatMap(({ columns }) => [...columns[0].values]);
  expect(values).toEqual(Array.from({ length: 3 * ROWS }, (_, row) => row));
});

test("the library's memory does not grow with the file", async () => {
  const path = `${scratch()}/t.parquet`;
  await writeBatches(path, schema, counting(5), { compression: "zstd" });
  const before = wasmMemory().buffer.byteLength;
  await writeBatches(path, schema, counting(50), { compression: "zstd" });
  expect(wasmMemory().buffer.byteLength - before).toBeLessThan(2 ** 20);
});
