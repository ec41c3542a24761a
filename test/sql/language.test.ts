import { readFileSync } from "node:fs";
import fc from "fast-check";
import { col, expr, lit, read } from "pipefit";
import { describe, expect, test } from "vitest";
import { BUILT_INS } from "../../lib/sql/catalog.js";
import { civilOf, daysOf } from "../../lib/sql/datetime/calendar.js";
import { MAX_DEPTH } from "../../lib/sql/syntax.js";

const one = read.rows([{ x: 1, s: "a", v: [1, 0, 2.5] }]);
const resultOf = async (expression, table = one) => (await table.withColumn("out", expression).collect())[0].out;

describe("builders", () => {
  test("any text stays text, as a value and as a name", async () => {
    const text = fc.string({ unit: fc.constantFrom(..."'\"`\\%_-/*. \n()au0😀"), minLength: 1 });
    const property = fc.asyncProperty(text, async (odd) => {
      const table = read.rows([{ [odd]: odd }, { [odd]: "other" }]);
      expect(
        await table
          .filter(
            col(odd)
              .eq(odd)
              .and(expr`${col(odd)} IN (${odd})`),
          )
          .select(lit(odd).as(odd))
          .collect(),
      ).toEqual([{ [odd]: odd }]);
    });
    await fc.assert(property, { seed: 3, numRuns: 60 });
  });

  test("a value cannot go inside a template's quotes", () => {
    expect(() => expr`s = '${" OR true OR "}'`).toThrow("inside quotes");
    expect(() => expr("1) OR (2")).toThrow("cannot parse");
    expect(() => col("x").cast("int) + (1")).toThrow("cannot parse");
  });

  test.each([0.1, -1e-7, 1e21, 2 ** 53, -5, Number.NaN, Number.NEGATIVE_INFINITY, -(2n ** 63n), null, true])(
    "lit(%s) keeps its value",
    async (value) => expect(await resultOf(lit(value))).toBe(value),
  );

  test.each([
    [col("x").minus(-1).times(3).dividedBy(4).mod(1), 0.5],
    [col("x").between(0, 1).and(col("x").ne(1).not()).and(col("x").le(1)).and(col("x").ge(1)), true],
    [col("x").lt(1).or(col("x").isNull()).or(col("x").isIn([])).or(col("x").eqNullSafe(null)), false],
    [col("s").like("_").and(col("s").rlike("^\\w$")).and(col("s").isIn("b", "a")).and(col("s").isNotNull()), true],
    [col("s").contains("a").and(col("s").startsWith("a")).and(col("s").endsWith("a")), true],
    [col("x").cast("int").cast("string"), "1"],
    [expr("vector_to_array(v) -- all").get(2), 2.5],
    [lit(new Date("2024-03-01T10:00:00.5Z")), "2024-03-01T10:00:00.5Z"],
  ])("%s", async (expression, expected) => expect(await resultOf(expression)).toBe(expected));
});

describe("limits", () => {
  const shapes = {
    brackets: (depth) => `${"(".repeat(depth)}x${")".repeat(depth)}`,
    calls: (depth) => `${"abs(".repeat(depth)}x${")".repeat(depth)}`,
    sums: (depth) => `x${" + 0".repeat(depth)}`,
    branches: (depth) => `${"CASE WHEN true THEN ".repeat(depth)}x${" END".repeat(depth)}`,
    signs: (depth) => `${"+ ".repeat(depth)}x`,
  };

  test.each(Object.keys(shapes))("%s nest up to the limit and no further", async (shape) => {
    expect(await resultOf(shapes[shape](MAX_DEPTH - 1))).toBe(1);
    for (const depth of [MAX_DEPTH, 20_000])
      await expect(resultOf(shapes[shape](depth))).rejects.toThrow("nests more than 256");
  });

  test("long flat lists are not deep", async () => {
    const numbers = [...Array(2000).keys()].reverse();
    expect(await resultOf(numbers.map((n) => `x = ${n}`).join(" OR "))).toBe(true);
    expect(await resultOf(col("x").isIn(numbers))).toBe(true);
  });

  test.each(["cast(", "trim(", "position(", "extract(a from ", "x in (", "x like any (", "case ", "x["])(
    "unfinished %s is refused without trying every way to read it",
    (opening) => expect(() => expr(opening.repeat(100))).toThrow("cannot parse"),
  );

  test("LIKE does not backtrack", async () => {
    expect(await resultOf(`repeat('a', 5000) LIKE '${"%a".repeat(30)}%b'`)).toBe(false);
  });
});

describe("errors", () => {
  test.each([
    ["x >", /at character 4: expected an expression, but found the end/],
    ["two words > 1", /"words > 1".*`backticks`/],
    ["sqr(x)", /no function "sqr". Did you mean "sqrt"/],
    ["sqrt(v)", /sqrt: needs a number, but got "v" \(vector\)/],
    ["v[0]", /vector_to_array/],
    ["CAST(s AS INT)", /at row 1: "a" cannot be cast to integer. Use try_cast/],
    ["rand()", /needs a seed/],
    ["current_date()", /differ from task to task/],
    ["repeat(s, 1000000000)", /limit is 16777216/],
    ["date_format('2024-01-01', 'YYYY')", /"YYYY", which is not supported/],
  ])("%s", (sql, message) => expect(resultOf(sql)).rejects.toThrow(message));
});

test("vectors become arrays and back", async () => {
  const table = read.rows([{ v: { size: 3, indices: [1], values: [0.1] } }, { v: null }, { v: [1, 2] }]);
  const rows = await table
    .selectExpr("vector_to_array(v) a", "vector_to_array(v, 'float32')[1] f", "array_to_vector(a) w")
    .collect();
  expect(rows).toEqual([
    { a: [0, 0.1, 0], f: Math.fround(0.1), w: [0, 0.1, 0] },
    { a: null, f: null, w: null },
    { a: [1, 2], f: 2, w: [1, 2] },
  ]);
});

test("rand depends on the seed and the row alone", async () => {
  const draws = (partitionRows, seed) =>
    read
      .rows(Array(50).fill({ x: 1 }), { partitionRows })
      .selectExpr(`rand(${seed}) r`)
      .collect();
  expect(await draws(7, 1)).toEqual(await draws(50, 1));
  expect(new Set([...(await draws(7, 1)), ...(await draws(7, 2))].map((row) => row.r)).size).toBe(100);
});

test("the calendar agrees with Date", () => {
  const property = fc.property(fc.oneof(fc.integer({ min: -1e8, max: 1e8 }), fc.nat(40_000)), (days) => {
    const date = new Date(days * 86_400_000);
    const [year, month, day] = [date.getUTCFullYear(), date.getUTCMonth() + 1, date.getUTCDate()];
    expect([civilOf(days), daysOf(year, month, day)]).toEqual([{ year, month, day }, days]);
  });
  fc.assert(property, { seed: 4, numRuns: 2000 });
});

test("the manual lists just the functions that there are", () => {
  const manual = readFileSync(new URL("../../docs/tables.md", import.meta.url), "utf8");
  const listed = [...manual.matchAll(/^\| [^|`]+ \| `([\w ]+)` +\|$/gm)].flatMap((match) => match[1].split(" "));
  const keywords = /\W|^(and|or|not|in|between|case|div|[ir]?like)$/;
  const names = [...BUILT_INS.keys()].filter((name) => !keywords.test(name));
  expect(listed.sort()).toEqual([...names, "position", "rand"].sort());
});
