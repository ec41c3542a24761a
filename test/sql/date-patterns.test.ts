import { expect, test } from "vitest";
import { lit, read } from "../../lib/index.js";
import { openText } from "../support/text-files.js";

async function evaluate(name, text, pattern) {
  const { x } = await read
    .rows([{ text }])
    .selectExpr(`${name}(text, ${lit(pattern)}) AS x`)
    .first();
  return x;
}

async function readCsv(text, options) {
  const { rows } = await openText(`n\tx\n1\t${text}\n`, { sep: "\t", header: true, ...options });
  return rows[0].x;
}

// The expected values follow from the rules of Java's DateTimeFormatter.
test.each([
  ["dd/MM/yyyy[ HH:mm[:ss]]", "02/03/2024", "2024-03-02T00:00:00Z"],
  ["dd/MM/yyyy[ HH:mm[:ss]]", "02/03/2024 04:05", "2024-03-02T04:05:00Z"],
  ["dd/MM/yyyy[ HH:mm[:ss]]", "02/03/2024 04:05:06", "2024-03-02T04:05:06Z"],
  ["dd/MM/yyyy[ HH:mm", "02/03/2024 04:05", "2024-03-02T04:05:00Z"],
  ["dd/MM/yyyy'T'HH:mm:ss[.SSS][XXX]", "02/03/2024T04:05:06.5+01:00", "2024-03-02T03:05:06.5Z"],
  ["dd/MM/yyyy'T'HH:mm:ss[.SSS][XXX]", "02/03/2024T04:05:06", "2024-03-02T04:05:06Z"],
  ["[yyyy-MM-dd][dd/MM/yyyy]", "02/03/2024", "2024-03-02T00:00:00Z"],
  ["[dd.MM.yy][MMM d, yyyy]", "Mar 2, 2024", "2024-03-02T00:00:00Z"],
  ["yyyy[ MMM]", "2024 Mar", "2024-03-01T00:00:00Z"],
  ["yyyy[ MMM]", "2024", "2024-01-01T00:00:00Z"],
  ["yyyyMMdd[ HH]", "20240302", "2024-03-02T00:00:00Z"],
  ["dd/MM/yyyy h 'o''clock' a", "02/03/2024 4 o'clock PM", "2024-03-02T16:00:00Z"],
  ["d MMM ''yy", "2 Mar '24", "2024-03-02T00:00:00Z"],
  ["'['dd/MM/yyyy']'", "[02/03/2024]", "2024-03-02T00:00:00Z"],
  ["dd/MM/yyyy (MMM)", "02/03/2024 (Mar)", "2024-03-02T00:00:00Z"],
])("CSV and SQL agree that %j reads %j", async (pattern, text, expected) => {
  expect(await evaluate("to_timestamp", text, pattern)).toBe(expected);
  expect(await evaluate("to_date", text, pattern)).toBe(expected.slice(0, 10));
  expect(await readCsv(text, { timestampFormat: pattern, types: "x timestamp" })).toBe(expected);
  if (expected.endsWith("T00:00:00Z"))
    expect(await readCsv(text, { dateFormat: pattern, types: "x date" })).toBe(expected.slice(0, 10));
});

test.each([
  ["dd/MM/yyyy[ HH:mm]", "02/03/2024 04"],
  ["dd/MM/yyyy[ HH:mm]", "02/03/2024[ 04:05]"],
  ["dd/MM/yyyy h 'o''clock' a", "02/03/2024 4 oclock PM"],
  ["dd/MM/yyyy (MMM)", "02/03/2024 (Apr)"],
])("CSV and SQL agree that %j does not read %j", async (pattern, text) => {
  expect(await evaluate("try_to_timestamp", text, pattern)).toBeNull();
  await expect(readCsv(text, { timestampFormat: pattern, types: "x timestamp" })).rejects.toThrow("must be timestamp");
});

test("CSV and SQL reject a bracket that closes nothing", async () => {
  await expect(evaluate("to_date", "2024-03", "yyyy-MM]")).rejects.toThrow('has a "]" without a "["');
  await expect(readCsv("2024-03", { dateFormat: "yyyy-MM]" })).rejects.toThrow('has a "]" without a "["');
});

test("only CSV accepts a reserved character outside quotes", async () => {
  await expect(evaluate("to_date", "2 Mar '24", "d MMM 'yy")).rejects.toThrow("which is not supported");
  expect(await readCsv("2 Mar '24", { dateFormat: "d MMM 'yy" })).toBe("2024-03-02");
});

test("formatting writes the optional sections", async () => {
  expect(await evaluate("date_format", "2024-03-02 04:05:06", "yyyy[-MM[-dd]] ''HH''")).toBe("2024-03-02 '04'");
});
