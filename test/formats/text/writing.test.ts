import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { read } from "pipefit";
import { describe, expect, test } from "vitest";
import { declaredTypes } from "../../../lib/formats/text/values/declared-types.js";
import { scratch } from "../../support/scratch.js";
import { opened } from "../../support/text-files.js";

const awkward = fc.constantFrom(...` \t\r\n",;|\\'=+-@#0aé😀`, "NA", "::");
const text = fc.oneof(fc.string({ unit: awkward, maxLength: 5 }), fc.string({ unit: "binary" }));
const date = fc.date({ noInvalidDate: true, min: new Date("1700-01-01"), max: new Date("2200-01-01") });
const VALUES = {
  string: text,
  boolean: fc.boolean(),
  byte: fc.integer({ min: -128, max: 127 }),
  integer: fc.integer(),
  long: fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n),
  float: fc.float(),
  double: fc.oneof(
    fc.double(),
    fc.integer().map((value) => value / 1000),
  ),
  "decimal(30,3)": fc.stringMatching(/^-?[1-9]\d{0,26}\.\d{3}$/),
  date: date.map((value) => value.toISOString().slice(0, 10)),
  timestamp: date,
  "timestamp_ntz(9)": date.map((value) => value.toISOString().replace("Z", "000001")),
  binary: fc.uint8Array(),
  vector: fc.oneof(
    fc.array(fc.double()),
    fc.double().map((value) => ({ size: 9, indices: [4], values: [value] })),
  ),
  "array<string>": fc.array(fc.option(text)),
  "map<string,long>": fc.array(fc.record({ key: text, value: fc.integer() })),
  "struct<a:double,b:array<boolean>>": fc.record({ a: fc.option(fc.double()), b: fc.array(fc.boolean()) }),
};

const tables = fc.array(fc.constantFrom(...Object.keys(VALUES)), { minLength: 1, maxLength: 5 }).chain((types) => {
  const schema = declaredTypes.parse(Object.fromEntries(types.map((type, at) => [`c ${at}`, type])));
  const row = fc.record(Object.fromEntries(types.map((type, at) => [`c ${at}`, fc.option(VALUES[type])])));
  return fc.array(row, { minLength: 1 }).map((rows) => ({ schema, rows }));
});

/** Without a spelling for null, CSV writes a row of nulls as it would one whose only value is an empty first field. */
function looksLikeNulls(row) {
  const [first, ...rest] = Object.values(row);
  return (first === "" || first?.byteLength === 0) && rest.every((value) => value === null);
}

describe("random tables are read back whole", () => {
  test.each([
    ["csv", {}, {}],
    ["csv", { sep: "\t", lineSep: "\r\n", nullValue: "NA", compression: "gzip" }, { nullValue: "NA" }],
    ["json", {}, {}],
    ["json", { compression: "gzip" }, {}],
  ])("from %s with %j", async (format, options, readOptions) => {
    await fc.assert(
      fc.asyncProperty(tables, async ({ schema, rows }) => {
        fc.pre(format === "json" || options.nullValue || !rows.some(looksLikeNulls));
        const table = read.rows(rows, { schema, partitionRows: 6 });
        const out = join(scratch(), "out");
        await table.write[format](out, options);
        const [before, after] = [await opened(table), await opened(read.files(out, { ...readOptions, types: schema }))];
        expect([after.types, after.rows]).toEqual([before.types, before.rows]);
      }),
      { seed: 8, numRuns: 25 },
    );
  });
});

async function written(rows, format, options = {}) {
  const out = join(scratch(), "out");
  await read.rows(rows).write[format](out, options);
  const [name] = readdirSync(out).filter((file) => file.startsWith("part-"));
  return { out, name, content: readFileSync(join(out, name), "utf8") };
}

test.each(["csv", "json"])("%s keeps whole doubles, longs and booleans apart without being told", async (format) => {
  const rows = [{ x: 1, big: 1e20, n: 2n ** 60n + 1n, ok: true, s: "-5" }];
  const { types, rows: back } = await opened(read.files((await written(rows, format)).out));
  expect([types, back]).toEqual([{ x: "double", big: "double", n: "long", ok: "boolean", s: "string" }, rows]);
});

test("JSON Lines spells vectors, NaN and int64 as JSON rows do", async () => {
  const rows = [{ v: { size: 3, indices: [1], values: [Infinity] }, x: Number.NaN, n: 2n ** 63n - 1n }];
  expect(await written(rows, "json")).toMatchObject({
    name: "part-000000.jsonl",
    content: '{"v":{"size":3,"indices":[1],"values":["Infinity"]},"x":"NaN","n":9223372036854775807}\n',
  });
});

describe("text that a spreadsheet would run", () => {
  const rows = ["=1+1", "@SUM(A1)", "+x", "-x", "\t=x", "'=x", "'tis"].map((text) => ({ "=name": text, n: -1 }));

  test("gets an apostrophe, which the reader drops", async () => {
    const { out, content } = await written(rows, "csv");
    expect(content.replaceAll(",-1.0", "")).toBe(`'=name,n\n'=1+1\n'@SUM(A1)\n'+x\n'-x\n"'\t=x"\n''=x\n'tis\n`);
    expect((await opened(read.csv(out))).rows).toEqual(rows);
  });

  test("stays as it is when the option says so", async () => {
    const { content } = await written(rows.slice(0, 1), "csv", { escapeFormulas: false, header: false });
    expect(content).toBe("=1+1,-1.0\n");
  });
});

test("folders that partitionBy makes are read back as a column", async () => {
  const rows = [
    { x: 1.5, land: "a/b" },
    { x: 2.5, land: "c" },
  ];
  const out = join(scratch(), "out");
  await read.rows(rows).write.csv(out, { partitionBy: ["land"] });
  expect((await opened(read.files(out))).rows).toEqual(rows);
});

test("a misspelt option is refused before anything is written", async () => {
  const folder = scratch();
  await expect(read.rows([{ a: 1 }]).write.csv(join(folder, "out"), { seps: ";" })).rejects.toThrow(
    'Did you mean "sep"?',
  );
  expect(readdirSync(folder)).toEqual([]);
});
