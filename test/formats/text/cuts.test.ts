import fc from "fast-check";
import { local, read } from "pipefit";
import { expect, test } from "vitest";
import { createDialect, tokenize } from "../../../lib/formats/csv/tokenizer.js";
import { Blocks } from "../../../lib/formats/text/records.js";
import { fileOf, opened } from "../../support/text-files.js";

const field = fc.string({
  unit: fc.constantFrom("a", "é", ",", '"', "\n", "\r\n", "\r", "1,b\n"),
  minLength: 1,
  maxLength: 5,
});
const tables = fc.record({
  texts: fc.array(field, { minLength: 1, maxLength: 5 }),
  end: fc.constantFrom("\n", "\r\n", "\r"),
  closed: fc.boolean(),
});

function csvOf({ texts, end, closed }) {
  const lines = texts.map((text, id) => `${id},"${text.replaceAll('"', '""')}"`);
  return Buffer.from(["id,text", ...lines].join(end) + (closed ? end : ""));
}

test("a file cut for tasks at every byte offset gives the rows that were written", async () => {
  await fc.assert(
    fc.asyncProperty(tables, async (table) => {
      const file = fileOf(csvOf(table));
      for (const partitionBytes of [1, 2, 7, 19]) {
        const { rows } = await opened(read.csv(file, { partitionBytes }));
        expect(rows).toEqual(table.texts.map((text, id) => ({ id, text })));
      }
    }),
    { seed: 3, numRuns: 15 },
  );
});

test("a stream cut into chunks at every byte offset gives the same records and lines", async () => {
  const recordsOf = async (chunks) => {
    const blocks = new Blocks(chunks, (bytes, last) => tokenize(bytes, createDialect({}, ","), last), true);
    const found = [];
    for await (const { starts, ends, lines, bytes } of blocks.map((block) => block)) {
      found.push(
        ...Array.from(starts, (start, at) => [blocks.line + lines[at], bytes.toString("utf8", start, ends[at])]),
      );
    }
    return found;
  };
  await fc.assert(
    fc.asyncProperty(tables, async (table) => {
      const bytes = csvOf(table);
      let line = 0;
      const expected = ["id,text", ...table.texts.map((text, id) => `${id},"${text.replaceAll('"', '""')}"`)].map(
        (text) => {
          const first = line;
          line += text.split(/\r\n|\r|\n/).length;
          return [first, text];
        },
      );
      for (let cut = 0; cut <= bytes.length; cut++) {
        expect(await recordsOf([bytes.subarray(0, cut), bytes.subarray(cut)])).toEqual(expected);
      }
    }),
    { seed: 4, numRuns: 60 },
  );
});

test("a cut inside a field that itself looks like rows is found and given up", async () => {
  const inner = "7,x\n".repeat(100);
  const { rows, tasks } = await opened(read.csv(fileOf(`id,text\n1,"${inner}"\n2,y\n`), { partitionBytes: 40 }));
  expect(rows).toEqual([
    { id: 1, text: inner },
    { id: 2, text: "y" },
  ]);
  expect(tasks.length).toBeGreaterThan(1);
});

test("ordinary quoted line breaks take one pass, and threads agree with it", async () => {
  const text = "Dear all,\nsee you, maybe\ntomorrow";
  const content = `id,text\n${Array.from({ length: 2000 }, (_, id) => `${id},"${text}"\n`).join("")}`;
  const table = read.csv(fileOf(content), { partitionBytes: 5000 });
  const { rows, tasks } = await opened(table);
  expect(tasks).toEqual([Math.round((content.length - 8) / 5000)]);
  expect(rows).toEqual(Array.from({ length: 2000 }, (_, id) => ({ id, text })));
  expect(await table.collect({ on: local({ workers: 2 }) })).toEqual(rows);
});

test("a letter that is not UTF-8, far into a file, changes its encoding", async () => {
  const content = Buffer.from(`id,name\n${"1,plain\n".repeat(20_000)}2,caf\xe9\n`, "latin1");
  const { rows, warnings } = await opened(read.csv(fileOf(content), { partitionBytes: 50_000 }));
  expect([rows.length, rows.at(-1).name]).toEqual([20_001, "café"]);
  expect(warnings).toContain("Windows-1252");
});
