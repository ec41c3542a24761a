import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { scratch } from "../../support/scratch.js";
import { openText } from "../../support/text-files.js";

const openJson = (content, options = {}) => openText(content, options, "table.json");
const ROWS = [
  { a: 1, b: 'x"]},\n' },
  { a: 2, b: "é😀" },
];
const LINES = ROWS.map((row) => JSON.stringify(row));

test.each([
  ["an object a line", `${LINES.join("\r\n\r\n")}\r\n`],
  ["an array", JSON.stringify(ROWS)],
  ["an indented array", `\ufeff${JSON.stringify(ROWS, null, 2)}\n`],
  ["indented objects", ROWS.map((row) => JSON.stringify(row, null, 2)).join("\n")],
  ["objects with nothing between them", LINES.join("")],
  ["an array a line", LINES.map((line) => `[${line}]\n`).join("")],
  ["UTF-16", Buffer.from(`\ufeff${LINES.join("\n")}`, "utf16le")],
  ["escapes", `${LINES[0]}\n{"\\u0061":2,"b":"\\u00e9\\ud83d\\ude00"}`],
])("rows are read from %s", async (_, content) => {
  expect((await openJson(content)).rows).toEqual(ROWS);
});

describe("inference", () => {
  test.each([
    [["1", "9007199254740993", "null"], "long", [1, 9007199254740993n, null]],
    [["18446744073709551616"], "decimal(38,0)", ["18446744073709551616"]],
    [["1.0", "2"], "double", [1, 2]],
    [["1", '"NaN"', '"-Infinity"', "Infinity"], "double", [1, Number.NaN, -Infinity, Infinity]],
    [['"NaN"', '"Nancy"'], "string", ["NaN", "Nancy"]],
    [["true", "false"], "boolean", [true, false]],
    [
      ['[1,"NaN"]', '{"size":2,"indices":[1],"values":[5]}'],
      "vector",
      [[1, Number.NaN], { size: 2, indices: [1], values: [5] }],
    ],
    [
      ['{"type":1,"values":[1,2]}', '{"type":0,"size":2,"indices":[],"values":[]}'],
      "vector",
      [[1, 2], { size: 2, indices: [], values: [] }],
    ],
    [["[1,null]"], "array<long>", [[1, null]]],
    [["[9007199254740993]"], "array<long>", [[9007199254740993n]]],
    [['["a"]', "[]"], "array<string>", [["a"], []]],
    [
      ['{"p":1}', '{"q":{"r":"s"}}'],
      "struct<p:long,q:struct<r:string>>",
      [
        { p: 1, q: null },
        { p: null, q: { r: "s" } },
      ],
    ],
  ])("%j is %s", async (texts, type, values) => {
    const { types, rows, warnings } = await openJson(texts.map((text) => `{"x":${text}}\n`).join(""), {
      partitionBytes: 9,
    });
    expect([types.x, rows.map(({ x }) => x), warnings]).toEqual([type, values, ""]);
  });

  test("keeps mixed values as they are written, and says where they are", async () => {
    const { rows, warnings } = await openJson('{"x":1.50}\n{"x":"n/a"}\n{"x":[1, 2]}\n');
    expect(rows.map(({ x }) => x)).toEqual(["1.50", "n/a", "[1, 2]"]);
    expect(warnings).toMatch(/mixes numbers \(.*line 1\) and strings \(.*line 2\)/);
  });

  test("tells the size of vectors", async () => {
    expect((await openJson('{"v":null}\n{"v":[1,2,3]}')).schema).toEqual([{ name: "v", type: "vector", firstSize: 3 }]);
  });

  test("gives way to declared types", async () => {
    const types = "d date, n int, ids array<int>, m map<string,double>";
    const { rows } = await openJson('{"d":"2024-01-02","n":"7","ids":[1],"m":{"k":2}}', { types });
    expect(rows).toEqual([{ d: "2024-01-02", n: 7, ids: [1], m: [{ key: "k", value: 2 }] }]);
  });
});

test("any value is kept as a string that JSON.parse reads back", async () => {
  const values = fc.sample(fc.array(fc.jsonValue()), { seed: 5, numRuns: 300 });
  const { rows } = await openJson(
    JSON.stringify(
      values.map((x) => ({ x })),
      null,
      1,
    ),
    { types: "x string" },
  );
  expect(rows.map(({ x }) => JSON.stringify(JSON.parse(x)))).toEqual(values.map((x) => JSON.stringify(x)));
});

test("an array that is longer than a chunk is read whole", async () => {
  const rows = Array.from({ length: 3000 }, (_, id) => ({ id, text: '\\"}'.repeat(id % 9).padEnd(400, "]") }));
  expect((await openJson(JSON.stringify(rows))).rows).toEqual(rows);
});

test.each([
  ['{"a":1}\n{"a":1,}\n', "line 2: the row is not JSON: expected a key in double quotes at its byte 8"],
  ['{"a":1}\n{"a":"\\q"}\n', "line 2: the row is not JSON: expected a valid escape"],
  ['{"a":1}\n{"a":2} x\n', "expected the end of the row"],
  ['{"a":1,"b":{"a":1},"a":2}\n', 'line 1: the key "a" appears twice'],
  ['[\n{"a":1},\n7\n]', 'line 3: a row must be an object, but this one is "7"'],
  ['[\n{"a":1},\n', "the file ends inside its array"],
  ["[]", "is empty"],
])("%j is refused", async (content, message) => {
  await expect(openJson(content)).rejects.toThrow(message);
});

test("a bad row is skipped without a trace in the schema", async () => {
  const options = { mode: "skip", badRecordsPath: scratch(), types: "a int" };
  const { rows, warnings } = await openJson('{"a":1,"z":\n{"a":2}\n{"y":1,"a":2.5}\n{"a":3}\n', options);
  expect(rows).toEqual([{ a: 2 }, { a: 3 }]);
  expect(warnings).toContain("skipped 2 bad rows");
});
