import { gzipSync } from "node:zlib";
import { tableFromArrays } from "apache-arrow";
import fc from "fast-check";
import { read } from "pipefit";
import { describe, expect, test } from "vitest";
import { fileOf, folderOf, opened, openText } from "../../support/text-files.js";

describe("LIBSVM", () => {
  const openSvm = (content, options = {}) => opened(read.libsvm(fileOf(content), options));

  test("passes over comments and blank lines, and sizes vectors by the highest index", async () => {
    const { rows, schema } = await openSvm("# made up\n+1 1:0.5 4:-2e3 \n\n-1 # none\r\n0\t2:0\n");
    expect(schema[1]).toEqual({ name: "features", type: "vector", size: 4 });
    expect(rows).toEqual([
      { label: 1, features: { size: 4, indices: [0, 3], values: [0.5, -2000] } },
      { label: -1, features: { size: 4, indices: [], values: [] } },
      { label: 0, features: { size: 4, indices: [1], values: [0] } },
    ]);
  });

  test.each([
    ["1 1:1\n1 0:1\n", {}, /table\.csv, line 2: "0:1" has index 0.*option zeroBased/],
    ["1 2:1 2:1\n", {}, /line 1: "2:1" is out of order/],
    ["1 5:1\n", { numFeatures: 4 }, /"5:1" exceeds the 4 features/],
    ["1 99999999999:1\n", {}, /exceeds the limit/],
    ["1 1:1,500\n", {}, /column "features" must be pairs.*"1:1,500"/],
    ["yes 1:1\n", {}, /column "label" must be a number, but holds "yes"/],
  ])("refuses %j", async (content, options, message) => {
    await expect(openSvm(content, options)).rejects.toThrow(message);
  });

  test("reads random rows back", async () => {
    const number = fc.double({ noNaN: true }).map((value) => value + 0);
    const row = fc.record({
      label: number,
      entries: fc.uniqueArray(fc.tuple(fc.nat(48), number), { selector: ([at]) => at }),
    });
    const rows = fc.sample(row, { seed: 6, numRuns: 200 });
    for (const { entries } of rows) entries.sort(([a], [b]) => a - b);
    const content = rows.map(({ label, entries }) => [label, ...entries.map((pair) => pair.join(":"))].join(" "));
    expect((await openSvm(content.join("\n"), { zeroBased: true, numFeatures: 50, partitionBytes: 999 })).rows).toEqual(
      rows.map(({ label, entries }) => ({
        label,
        features: { size: 50, indices: entries.map(([at]) => at), values: entries.map(([, value]) => value) },
      })),
    );
  });
});

test("text gives every line as it is, wherever it is cut", async () => {
  const line = fc.string({ unit: fc.constantFrom("a", "é", " ", '"', ",") });
  await fc.assert(
    fc.asyncProperty(fc.array(line, { minLength: 1 }), fc.constantFrom("\n", "\r\n", "\r"), async (lines, end) => {
      const { rows } = await opened(read.text(fileOf(lines.join(end) + end), { partitionBytes: 1 }));
      expect(rows.map(({ value }) => value)).toEqual(lines);
    }),
    { seed: 7, numRuns: 10 },
  );
});

test("whole files become rows that their folders label", async () => {
  const folder = folderOf({
    "ham/1.txt": "\ufeffHello,\nworld",
    "ham/2.txt.gz": gzipSync("zipped ".repeat(999)),
    "spam/3.txt": Buffer.from("win \x80100", "latin1"),
    "spam/.DS_Store": "junk",
  });
  const { rows, warnings } = await opened(read.wholeTextFiles(folder));
  expect(rows).toEqual([
    { path: `${folder}/ham/1.txt`, folder: "ham", text: "Hello,\nworld" },
    { path: `${folder}/ham/2.txt.gz`, folder: "ham", text: "zipped ".repeat(999) },
    { path: `${folder}/spam/3.txt`, folder: "spam", text: "win €100" },
  ]);
  expect(warnings).toMatch(/3\.txt is not in UTF-8/);
});

describe("the format is detected", () => {
  test.each([
    ["data", "a,b\n1,2\n", ["a", "b"]],
    ["data.txt", gzipSync("a\tb\n1\t2\n"), ["a", "b"]],
    ["DATA.CSV", "a\nx y\n", ["a"]],
    ["data.txt", '{"k":1,"l":2}\n', ["k", "l"]],
    ["data", Buffer.from('\ufeff[\n {"k":1}]', "utf16le"), ["k"]],
    ["data.txt", "# c\n1\n-1 3:1 4:2 \n", ["label", "features"]],
    ["data.txt", "Well, hello.\nIt is late\nOne, two, three\nThe end\n", ["value"]],
    ["data.log", "[info] started\n[warn] slow\n", ["value"]],
    ["data.txt", "12 10:30 lunch\n13 11:00 tea\n", ["value"]],
  ])("of %s with %j", async (name, content, names) => {
    expect(Object.keys((await openText(content, {}, name)).types)).toEqual(names);
  });

  test("unless names disagree", async () => {
    const folder = folderOf({ "a.csv": "a\n1\n", "b.json": '{"a":1}' });
    await expect(opened(read.files(folder))).rejects.toThrow("are of different formats");
  });
});

describe("tables in memory", () => {
  test("come from Arrow", async () => {
    const table = tableFromArrays({ x: Float64Array.of(1, 2, 3), id: BigInt64Array.of(7n, 8n, 9n) });
    expect(await read.arrow(table, { partitionRows: 2 }).collect()).toEqual([
      { x: 1, id: 7 },
      { x: 2, id: 8 },
      { x: 3, id: 9 },
    ]);
  });

  test("name the row that does not fit the schema", () => {
    expect(() => read.rows([{ x: 1 }, { x: "a" }], { schema: [{ name: "x", type: "double" }] })).toThrow(
      'row 2, column "x": expected double, but found "a"',
    );
  });
});
