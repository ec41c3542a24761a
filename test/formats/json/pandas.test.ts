import { describe, expect, test } from "vitest";
import { openText } from "../../support/text-files.js";

const openJson = (content, options = {}) => openText(content, options, "t.json");
const ROWS = [
  { a: 1, é: "x" },
  { a: 2, é: null },
  { a: 3, é: 'z"' },
];
const FIELDS = '{"fields":[{"name":"index","type":"integer"}],"primaryKey":["index"],"pandas_version":"1.4.0"}';
const ORIENTS = {
  columns: '{"a":{"0":1,"1":2,"2":3},"\\u00e9":{"0":"x","1":null,"2":"z\\""}}',
  index: '{"0":{"a":1,"é":"x"},"1":{"a":2,"é":null},"2":{"a":3,"é":"z\\""}}',
  split: '{"columns":["a","é"],"index":[0,1,2],"data":[[1,"x"],[2,null],[3,"z\\""]]}',
  "split without an index": '{"columns":["a","é"],"data":[[1,"x"],[2,null],[3,"z\\""]]}',
  table: `{"schema":${FIELDS},"data":${JSON.stringify(ROWS.map((row, index) => ({ index, ...row })))}}`,
  records: JSON.stringify(ROWS),
};

describe("a table that pandas wrote", () => {
  test.each(Object.entries(ORIENTS))("has its rows with orient %s, indented or not", async (_, content) => {
    for (const text of [content, JSON.stringify(JSON.parse(content), null, 2)]) {
      const { rows, warnings } = await openJson(text);
      expect({ rows, warnings }).toEqual({ rows: ROWS, warnings: "" });
    }
  });

  test("has numbered columns with orient values", async () => {
    expect((await openJson('[[1,"x"],[2,null]]')).rows).toEqual([
      { _c0: 1, _c1: "x" },
      { _c0: 2, _c1: null },
    ]);
  });

  test("keeps an index that says more than the row's position", async () => {
    expect((await openJson('{"a":{"7":1,"3":2}}')).rows).toEqual([
      { index: 7, a: 1 },
      { index: 3, a: 2 },
    ]);
    expect((await openJson('{"columns":["index"],"index":["p"],"data":[[1]]}')).rows).toEqual([
      { index_: "p", index: 1 },
    ]);
  });

  test("may be longer than the sample, and than the limit on keys", async () => {
    const column = (of) => Object.fromEntries(Array.from({ length: 30_000 }, (_, row) => [row, of(row)]));
    const { rows } = await openJson(JSON.stringify({ a: column((row) => row), b: column((row) => `r${row}`) }));
    expect([rows.length, rows.at(-1)]).toEqual([30_000, { a: 29_999, b: "r29999" }]);
  });

  test("gets advice when its rows have names, which hides the orient", async () => {
    const { warnings } = await openJson('{"a":{"p":1,"q":2},"b":{"p":"x","q":"y"}}');
    expect(warnings).toMatch(/read as one row.*orient="records"/);
  });
});

describe("an object that only looks like a table", () => {
  test.each([
    ["among other rows", '{"a":{"0":1}}\n{"a":{"0":2}}\n', {}, [{ a: { 0: 1 } }, { a: { 0: 2 } }]],
    ["with other members", '{"a":{"0":1},"b":2}', {}, [{ a: { 0: 1 }, b: 2 }]],
    ["with the option multiLine", '{"a":{"0":1}}', { multiLine: true }, [{ a: { 0: 1 } }]],
  ])("is a row: %s", async (_, content, options, rows) => {
    expect(await openJson(content, options)).toMatchObject({ rows, warnings: "" });
  });

  test("is a row when it is a long line of JSON Lines", async () => {
    const line = `${JSON.stringify({ a: { 0: "x".repeat(100_000) } })}\n`;
    expect((await openJson(line + line)).rows.map(({ a }) => a[0].length)).toEqual([100_000, 100_000]);
  });
});
