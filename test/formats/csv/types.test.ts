import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { openText } from "../../support/text-files.js";

/** Reads values as the column x of a file with tabs. */
async function column(values, options = {}) {
  const { types, rows, warnings } = await openText(`n\tx\n${values.map((value) => `1\t${value}\n`).join("")}`, options);
  return { type: types.x, values: rows.map(({ x }) => x), warnings };
}

describe("inference", () => {
  test.each([
    [["1", "-2", "+3", "", "2147483647", "-2147483648"], "integer", [1, -2, 3, null, 2147483647, -2147483648]],
    [["1", "2147483648"], "long", [1, 2147483648]],
    [["9007199254740993", "-9223372036854775808"], "long", [9007199254740993n, -9223372036854775808n]],
    [["1", "9223372036854775808"], "decimal(38,0)", ["1", "9223372036854775808"]],
    [["1", "1.", ".5", "-1.5E+02", "1e-300", "−3"], "double", [1, 1, 0.5, -150, 1e-300, -3]],
    [["NaN", "inf", "-Infinity", "-0"], "double", [Number.NaN, Infinity, -Infinity, -0]],
    [["1.234", "5.678"], "double", [1.234, 5.678]],
    [["1,234.5", "12", "1,234,567", "1,23,456.5"], "double", [1234.5, 12, 1234567, 123456.5]],
    [["1,234", "1,234,567"], "integer", [1234, 1234567]],
    [["1.234,5", "1\u00a0234,5", "0,123", "1,5E+02", "1.000"], "double", [1234.5, 1234.5, 0.123, 150, 1000]],
    [["true", "FALSE"], "boolean", [true, false]],
    [
      ["2024-02-29", "2024/3/1", "2 Mar 2024", "March 3, 2024"],
      "date",
      ["2024-02-29", "2024-03-01", "2024-03-02", "2024-03-03"],
    ],
    [["01/02/2024", "31/01/2024"], "date", ["2024-02-01", "2024-01-31"]],
    [["1/2/2024", "1/31/2024"], "date", ["2024-01-02", "2024-01-31"]],
    [["01.02.2024"], "date", ["2024-02-01"]],
    [
      ["2024-01-02", "1969-12-31 23:59:59.5", "1/31/2024 12:05 AM"],
      "timestamp_ntz",
      ["2024-01-02T00:00:00", "1969-12-31T23:59:59.5", "2024-01-31T00:05:00"],
    ],
    [
      ["2024-01-02T03:04:05Z", "2024-01-02 03:04:05+05:30"],
      "timestamp",
      ["2024-01-02T03:04:05Z", "2024-01-01T21:34:05Z"],
    ],
    [["2024-01-02T03:04:05.123456789Z"], "timestamp(9)", ["2024-01-02T03:04:05.123456789Z"]],
  ])("%j is %s", async (texts, type, values) => {
    expect(await column(texts)).toEqual({ type, values, warnings: "" });
  });

  test.each([
    [["007", "12"], ""],
    [["+15550100123"], ""],
    [["555 123 456"], ""],
    [["192.168.100.200"], ""],
    [["2023-02-29"], ""],
    [["1/2/24"], ""],
    [["9007199254740993", "0.5"], "more digits than a number can represent"],
    [["1".repeat(39)], "more digits than a number can represent"],
    [["1e999"], "more digits than a number can represent"],
    [["1,234", "12"], "decimal comma or a thousands separator. Set the option decimal"],
    [["1,5", "2.5"], "not all numbers"],
    [["01/02/2024", "03/04/2024"], "day or the month first. Set the option dateFormat"],
    [["31/01/2024", "01/31/2024"], "all dates, in one format"],
    [["2024-01-02T03:04:05Z", "2024-01-02T03:04:05"], "with and without a zone"],
    [["$1,200.50", "$3"], "To read numbers, save them without formatting"],
    [["12.5%"], "To read numbers, save them without formatting"],
    [["1", "n/a"], 'line 3 has "n/a". If that marks a missing value, set the option nullValue'],
    [["1", "2", "3", "about 4"], 'line 5 has "about 4"'],
  ])("%j stays text", async (texts, warning) => {
    const { type, values, warnings } = await column(texts);
    expect([type, values]).toEqual(["string", texts]);
    if (warning === "") expect(warnings).toBe("");
    else expect(warnings).toContain(warning);
  });

  test("settles an ambiguous column by the table's others", async () => {
    const { rows } = await openText("a;b;c;d\n1,5;1.234;13/01/2024;01/02/2024\n");
    expect(rows).toEqual([{ a: 1.5, b: 1234, c: "2024-01-13", d: "2024-02-01" }]);
    expect((await openText('a,b,c\n1.5,"1,234","1,2"\n')).rows).toEqual([{ a: 1.5, b: 1234, c: "1,2" }]);
  });

  test("warns where a lone column's commas may not be decimal", async () => {
    const { values, warnings } = await column(["1,2", "3"]);
    expect(values).toEqual([1.2, 3]);
    expect(warnings).toContain("were read with a decimal comma");
  });

  test("gives the nearest double for every spelling", async () => {
    const spellings = fc.oneof(
      fc.double({ noNaN: true, noDefaultInfinity: true }).map((value) => value.toExponential()),
      fc.stringMatching(/^-?[1-9]\d{0,13}\.\d{1,25}$/),
      fc.stringMatching(/^0\.0{0,20}\d{1,18}$/),
    );
    const texts = fc.sample(spellings, { seed: 1, numRuns: 3000 });
    expect((await column(texts)).values).toEqual(texts.map(Number));
  });

  test("gives the day that a Date gives", async () => {
    const dates = fc.date({ min: new Date("0001-01-01"), max: new Date("9999-12-31"), noInvalidDate: true });
    const texts = fc.sample(dates, { seed: 2, numRuns: 2000 }).map((date) => date.toISOString());
    const { type, values } = await column(texts);
    expect([type, values.map((value) => new Date(value).toISOString())]).toEqual(["timestamp", texts]);
  });

  test.each([
    ["3.5", "double", 3.5, ""],
    ["n/a", "string", "n/a", 'line 500001 has "n/a"'],
  ])("widens integers whose row 500,000 is %s", async (late, type, value, warning) => {
    const { types, rows, warnings } = await openText(`x\n${"7\n".repeat(499_999)}${late}\n`, {
      partitionBytes: 300_000,
    });
    expect([types.x, rows.length, rows.at(-1).x]).toEqual([type, 500_000, value]);
    expect(warnings).toContain(warning);
  });
});

describe("what the user declares", () => {
  test.each([
    [{ types: { X: "string" } }, ["1.10"], "string", ["1.10"]],
    [{ types: "x int" }, ["007", "12.0"], "integer", [7, 12]],
    [{ types: "n:long, x:decimal(20,2)" }, ["123456789012345678.9"], "decimal(20,2)", ["123456789012345678.90"]],
    [{ types: "x boolean" }, ["1", "0", "True"], "boolean", [true, false, true]],
    [{ types: "x timestamp" }, ["2024-01-02"], "timestamp", ["2024-01-02T00:00:00Z"]],
    [{ types: "x vector" }, ["[1,2]"], "vector", [[1, 2]]],
    [{ types: "x double" }, [""], "double", [null]],
    [{ decimal: "," }, ["1,234"], "double", [1.234]],
    [{ decimal: "." }, ["1,234"], "integer", [1234]],
    [{ dateFormat: "M/d/yy" }, ["1/2/24"], "date", ["2024-01-02"]],
    [{ dateFormat: "yyyyMMdd" }, ["20240102"], "date", ["2024-01-02"]],
    [
      { timestampFormat: "dd MMM yyyy 'at' h:mm a" },
      ["02 Jan 2024 at 3:04 PM"],
      "timestamp_ntz",
      ["2024-01-02T15:04:00"],
    ],
  ])("%j reads %j", async (options, texts, type, values) => {
    expect(await column(texts, options)).toEqual({ type, values, warnings: "" });
  });

  test.each([
    ["integer", "3.5"],
    ["integer", "2147483648"],
    ["double", "n/a"],
    ["decimal(3,1)", "1.25"],
    ["date", "2024-01-02 03:04"],
    ["timestamp_ntz", "2024-01-02T03:04:05Z"],
    ["vector", "[1,null]"],
  ])("%s refuses %s", async (type, text) => {
    await expect(column(["", text], { types: { x: type } })).rejects.toThrow(
      `table.csv, line 3: column "x" must be ${type}, but holds "${text}"`,
    );
  });

  test("does not guess the order of day and month", async () => {
    await expect(column(["01/02/2024"], { types: "x date" })).rejects.toThrow("Set the option dateFormat");
  });
});
