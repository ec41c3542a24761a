import fc from "fast-check";
import { read } from "pipefit";
import { expect, test } from "vitest";
import { fileOf, opened } from "../../support/text-files.js";

/** Of every length around the 16 bytes that the kernel looks at in one step. */
const bare = fc.string({ unit: fc.constantFrom("a", "7", "é", "a b", "\x02", 'a"'), maxLength: 20 });
const field = fc.oneof(
  { weight: 4, arbitrary: bare.map((text) => ({ spelt: text, value: text || null })) },
  { weight: 1, arbitrary: bare.map((text) => ({ spelt: ` ${text} `, value: text || null })) },
  {
    weight: 1,
    arbitrary: bare.map((text) => ({ spelt: `"${text.replaceAll('"', '""')},;\t"`, value: `${text},;\t` })),
  },
);

test("plain, spaced and quoted fields read the same in any order", async () => {
  const rows = fc.array(fc.tuple(field, field, field), { minLength: 1, maxLength: 12 });
  await fc.assert(
    fc.asyncProperty(
      rows,
      fc.constantFrom(",", ";", "\t", "::"),
      fc.constantFrom("\n", "\r\n"),
      async (rows, sep, end) => {
        const lines = [["id", "a", "b", "c"], ...rows.map((row, id) => [id, ...row.map(({ spelt }) => spelt)])];
        const file = fileOf(Buffer.from(lines.map((line) => line.join(sep) + end).join("")));
        const options = {
          sep,
          header: true,
          skipRows: 0,
          ignoreLeadingWhiteSpace: true,
          inferSchema: false,
          encoding: "utf-8",
        };
        const found = (await opened(read.csv(file, options))).rows.map(({ a, b, c }) => [a, b, c]);
        expect(found).toEqual(rows.map((row) => row.map(({ value }) => value)));
      },
    ),
    { seed: 5, numRuns: 80 },
  );
});

test.each([
  ["a phrase keeps its spaces, and a word or a date does not", ";", ["Mary King ", " to be", "male", "x", "y", "z"]],
  ["a padded file keeps none", " ; ", ["Mary King", "to be", "male", "x", "y", "z"]],
])("%s", async (_, sep, expected) => {
  const rows = ["Mary King ", " to be", " male ", "x", "y", "z"].map((text, at) => [
    text,
    `2024-01-02 03:04${at ? "" : " "}`,
  ]);
  const content = [["text", "time"], ...rows].map((row) => row.join(sep)).join("\r\n");
  const found = await opened(read.csv(fileOf(Buffer.from(content))));
  expect(found.rows.map(({ text }) => text)).toEqual(expected);
  expect(new Set(found.rows.map(({ time }) => time))).toEqual(new Set(["2024-01-02T03:04:00"]));
});
