import { deepStrictEqual } from "node:assert";
import * as arrow from "apache-arrow";
import fc from "fast-check";
import { expect, test } from "vitest";
import { toBatch } from "../../../lib/columns/from-values.js";
import { type Schema, typeName } from "../../../lib/columns/schema.js";
import { fromArrowTable, toArrowTable } from "../../../lib/formats/arrow/tables.js";
import { randomTable } from "../../support/random-tables.js";
import { allRows } from "../parquet/files.js";

function rowsIn(table: arrow.Table) {
  const { schema, batches } = fromArrowTable(table);
  return allRows(batches, schema);
}

const valuesIn = (vector: arrow.Vector) => rowsIn(new arrow.Table({ x: vector })).map((row) => row.x);
const item = (type: arrow.DataType) => new arrow.Field("item", type, true);

test("any table comes back from Arrow, through IPC and sliced", async () => {
  await fc.assert(
    fc.asyncProperty(randomTable, async ({ schema, batches }) => {
      const table = await toArrowTable(schema, batches);
      const rows = allRows(batches, schema);
      expect(fromArrowTable(table).schema).toEqual(schema);
      deepStrictEqual(rowsIn(arrow.tableFromIPC(arrow.tableToIPC(table))), rows);
      if (rows.length > 4) deepStrictEqual(rowsIn(table.slice(3, rows.length - 1)), rows.slice(3, -1));
    }),
    { seed: 1, numRuns: 80 },
  );
});

test("Arrow's own readers see our nulls, strings and lists, and ML metadata survives", async () => {
  const schema: Schema = [
    { name: "n", type: "double", attribute: { kind: "nominal", values: ["a", "b"] } },
    { name: "words", type: { kind: "array", element: "string" } },
  ];
  const table = await toArrowTable(schema, [toBatch([{ n: 1, words: ["é", null] }, {}], schema)]);
  expect(JSON.parse(JSON.stringify(table.toArray()))).toEqual([
    { n: 1, words: ["é", null] },
    { n: null, words: null },
  ]);
  expect(fromArrowTable(table).schema).toEqual(schema);
});

test.each([
  ["numbers", new arrow.Float64(), [1, null, 3]],
  ["a dictionary", new arrow.Dictionary(new arrow.Utf8(), new arrow.Int8()), ["a", null, "b", "a"]],
  ["lists of strings", new arrow.List(item(new arrow.Utf8())), [["a"], [], null, ["b", null]]],
  ["lists of one size", new arrow.FixedSizeList(2, item(new arrow.Float32())), [[1, 2], null, [3, 4], null]],
  ["structs", new arrow.Struct([item(new arrow.Int32())]), [{ item: 1 }, { item: null }, null, null]],
])("%s keep their nulls", (_, type, values) => {
  expect(valuesIn(arrow.vectorFromArray(values, type))).toEqual(values);
});

test("a dictionary may hold nulls, and come in parts", () => {
  const dictionary = arrow
    .vectorFromArray(["a", null], new arrow.Utf8())
    .concat(arrow.vectorFromArray(["b"], new arrow.Utf8()));
  const type = new arrow.Dictionary(new arrow.Utf8(), new arrow.Int32());
  expect(valuesIn(arrow.makeVector(arrow.makeData({ type, data: Int32Array.of(2, 1, 0), dictionary })))).toEqual([
    "b",
    null,
    "a",
  ]);
});

test("dates, times and intervals in Arrow's other units", () => {
  const one = (type, data) => valuesIn(arrow.makeVector(arrow.makeData({ type, data, length: 1 })))[0];
  expect(one(new arrow.DateMillisecond(), BigInt64Array.of(-86_400_000n))).toBe("1969-12-31");
  expect(one(new arrow.TimestampSecond("Asia/Tokyo"), BigInt64Array.of(61n))).toBe("1970-01-01T00:01:01Z");
  expect(one(new arrow.TimeSecond(), Int32Array.of(3661))).toBe("01:01:01");
  expect(one(new arrow.IntervalDayTime(), Int32Array.of(2, 10_000))).toBe("P0M2DT10S");
  expect(one(new arrow.IntervalYearMonth(), Int32Array.of(14))).toBe("P14M0DT0S");
});

test("a union is unsupported, and does not block the other columns", () => {
  const type = new arrow.SparseUnion([0], [item(new arrow.Int32())]);
  const numbers = arrow.makeVector(Int32Array.of(5));
  const union = arrow.makeVector(arrow.makeData({ type, length: 1, typeIds: Int8Array.of(0), children: numbers.data }));
  const table = new arrow.Table({ numbers, union });
  expect(fromArrowTable(table).schema.map((field) => typeName(field.type))).toEqual(["integer", "unsupported"]);
  expect(rowsIn(table)[0].numbers).toBe(5);
  expect(() => fromArrowTable([] as never)).toThrow("expected a Table of apache-arrow");
});
