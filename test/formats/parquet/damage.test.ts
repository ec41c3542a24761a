import { readFileSync, writeFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { VECTOR_STRUCT } from "../../../lib/columns/column.js";
import { PipefitError } from "../../../lib/columns/errors.js";
import { arrayOf, structOf } from "../../../lib/columns/schema.js";
import { scratch } from "../../support/scratch.js";
import { batchesOf, craft, planOf, readRows, writeRows } from "./files.js";

const TYPES = { id: "long", word: "string", v: "vector", s: arrayOf(structOf({ on: "boolean", x: "float" })) } as const;
const ROWS = Array.from({ length: 40 }, (_, id) => ({
  id,
  word: id % 5 ? `w${id % 3}` : null,
  v: id % 2 ? [id, 1] : { size: 2, indices: [1], values: [id] },
  s: new Array(id % 3).fill({ on: true, x: id }),
}));

const root = (children: number) => ({ 4: "schema", 5: children });
const INTEGER = { 1: 1, 3: 0, 4: "n" };
const SEVEN = Uint8Array.of(7, 0, 0, 0);

test("a truncated file, and one that is not Parquet, are named as such", async () => {
  const path = await writeRows(`${scratch()}/a.parquet`, TYPES, ROWS);
  const whole = readFileSync(path);
  for (const size of [4, 11, 200, whole.length - 1]) {
    writeFileSync(path, whole.subarray(0, size));
    await expect(readRows(path)).rejects.toThrow(`${path} is not a whole Parquet file: it is truncated`);
  }
  writeFileSync(path, "id,word\n1,a\n");
  await expect(readRows(path)).rejects.toThrow(`${path} is not a Parquet file`);
  writeFileSync(path, Buffer.concat([whole.subarray(0, -1), Buffer.from("E")]));
  await expect(readRows(path)).rejects.toThrow("it is encrypted");
});

test("a changed byte gives an error that names the file or, short of the footer, the right rows", async () => {
  const path = await writeRows(`${scratch()}/a.parquet`, TYPES, ROWS);
  const whole = readFileSync(path);
  const footer = whole.length - 8 - whole.readUInt32LE(whole.length - 8);
  let refused = 0;
  await fc.assert(
    fc.asyncProperty(fc.noBias(fc.nat(whole.length - 1)), fc.integer({ min: 1, max: 255 }), async (at, flips) => {
      writeFileSync(
        path,
        whole.map((byte, k) => (k === at ? byte ^ flips : byte)),
      );
      const outcome = await readRows(path).catch((error) => error);
      if (outcome instanceof Error) {
        expect(outcome).toBeInstanceOf(PipefitError);
        expect(outcome.message).toContain(path);
        refused++;
      } else if (at < footer) {
        expect(outcome).toEqual(ROWS);
      }
    }),
    { seed: 1, numRuns: 400 },
  );
  expect(refused).toBeGreaterThan(100);
});

test("any bytes in any encoding and codec decode or are refused, and never trap", async () => {
  const path = `${scratch()}/a.parquet`;
  const bytes = fc.array(fc.oneof(fc.nat(4), fc.nat(255)), { maxLength: 40, size: "max" });
  await fc.assert(
    fc.asyncProperty(
      fc.nat(7),
      fc.nat(2),
      fc.nat(10),
      fc.constantFrom(0, 0, 0, 1, 2, 4, 5, 6, 7),
      bytes,
      async (type, repetition, encoding, codec, body) => {
        const header = { 5: { 1: 3, 2: encoding, 3: 3, 4: 3 } };
        craft(path, [root(1), { 1: type, 2: 2, 3: repetition, 4: "x" }], 3, header, Uint8Array.from(body), {
          4: codec,
        });
        await readRows(path).then(
          (rows) => expect(rows).toHaveLength(3),
          (error) => expect(error).toBeInstanceOf(PipefitError),
        );
      },
    ),
    { seed: 1, numRuns: 500 },
  );
});

test.each([
  ["a page past the limit", 1, { 2: 2 ** 30 + 1 }, SEVEN, { 4: 1 }, "past the limit of 1 GiB"],
  ["a page that claims more than its codec can give", 1, { 2: 2 ** 29 }, SEVEN, { 4: 1 }, "does not decompress"],
  ["a page that inflates past its size", 1, { 2: 4 }, gzipSync(Buffer.alloc(2 ** 22)), { 4: 2 }, "does not decompress"],
  ["a page of too many values", 2 ** 30, {}, SEVEN, {}, "past the limit of 134217728"],
  ["a wrong checksum", 1, { 4: 1 }, SEVEN, {}, "fails its checksum"],
  ["too few values", 2, {}, SEVEN, {}, "ends too early"],
  ["LZO", 1, {}, SEVEN, { 4: 3 }, "compressed with LZO. Write it again"],
])("%s is refused", async (_, rows, header, body, chunk, message) => {
  const path = craft(`${scratch()}/a.parquet`, [root(1), INTEGER], rows, header, body, chunk);
  await expect(readRows(path)).rejects.toThrow(new RegExp(`column "n".*${message}`));
});

test("a column that nests too deeply, is mislabelled or is there twice blocks only itself", async () => {
  const deep = Array.from({ length: 20_000 }, () => ({ 3: 0, 4: "deep", 5: 1 }));
  const twice = { ...INTEGER, 4: "twice" };
  const elements = [root(5), ...deep, INTEGER, { ...INTEGER, 4: "odd", 6: 0 }, twice, twice, INTEGER];
  const path = craft(`${scratch()}/a.parquet`, elements, 1, {}, SEVEN);
  expect(await readRows(path, "n")).toEqual([{ n: 7 }]);
  await expect(readRows(path, "deep")).rejects.toThrow("nests more than 100 levels");
  await expect(readRows(path, "odd")).rejects.toThrow("marked as text");
  await expect(readRows(path, "twice")).rejects.toThrow("two columns of that name");
});

test("levels in the first writers' packing are read", async () => {
  const header = { 5: { 1: 3, 2: 0, 3: 4, 4: 4 } };
  const path = craft(
    `${scratch()}/a.parquet`,
    [root(1), { ...INTEGER, 3: 1 }],
    3,
    header,
    Uint8Array.of(0b0100_0000, ...SEVEN),
  );
  expect(await readRows(path)).toEqual([{ n: null }, { n: 7 }, { n: null }]);
});

test.each([
  [{ type: 0, size: 3, indices: [2, 1], values: [1, 1] }, "index 1 out of order or out of range"],
  [{ type: 0, size: 3, indices: [3], values: [1] }, "index 3 out of order or out of range"],
  [{ type: 0, size: 3, indices: [0], values: [1, 2] }, "neither dense nor sparse"],
  [{ type: 1, values: [1, null] }, "holds a null"],
])("the vector %j is refused where it is used", async (v, message) => {
  const path = await writeRows(`${scratch()}/a.parquet`, { id: "long", v: VECTOR_STRUCT }, [{ id: 1, v }]);
  expect(await readRows(path, "id")).toEqual([{ id: 1 }]);
  await expect(batchesOf(await planOf(path))).rejects.toThrow(new RegExp(`column "v" of ${path}: .*${message}`));
});
