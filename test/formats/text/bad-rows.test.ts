import { readdirSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { read } from "pipefit";
import { describe, expect, test } from "vitest";
import { scratch } from "../../support/scratch.js";
import { folderOf, opened, openText } from "../../support/text-files.js";

const SPOILT = 'Title\n\nid,text\n1,"two\nlines"\n2,b,extra\n3,c\n4,"open\n5,"e"\nsix,f\n7\n8,h\n';

describe("bad rows", () => {
  test.each([undefined, 1, 9])(
    "fail with file, line, column and value, in pieces of %s bytes",
    async (partitionBytes) => {
      await expect(openText(SPOILT, { partitionBytes })).rejects.toThrow(
        /table\.csv, line 6: the row has 3 fields where the header has 2.*column "text": "2,b,extra".*mode to skip/,
      );
    },
  );

  test.each([undefined, 1, 9])("are skipped, counted and kept, in pieces of %s bytes", async (partitionBytes) => {
    const badRecordsPath = scratch();
    const { rows, warnings } = await openText(SPOILT, {
      mode: "skip",
      types: "id int",
      badRecordsPath,
      partitionBytes,
    });
    expect(rows.map(({ id }) => id)).toEqual([1, 3, 5, 8]);
    expect(warnings).toContain(`skipped 4 bad rows, kept with the reasons in ${badRecordsPath}`);
    const kept = (await opened(read.json(badRecordsPath))).rows;
    expect(kept.map(({ line, row }) => [line, row])).toEqual([
      [6, "2,b,extra"],
      [8, '4,"open'],
      [10, "six,f"],
      [11, "7"],
    ]);
    expect(kept[2].reason).toContain('column "id" must be integer, but holds "six"');
  });

  test("leave no side file when there are none", async () => {
    const badRecordsPath = scratch();
    await openText("a,b\n1,2\n", { mode: "DROPMALFORMED", badRecordsPath });
    expect(readdirSync(badRecordsPath)).toEqual([]);
  });

  test("are never kept where they would be read as data", async () => {
    const folder = folderOf({ "a.csv": "a,b\n1,2\n3\n" });
    const table = (name) => read.csv(folder, { mode: "skip", badRecordsPath: join(folder, name) });
    await expect(opened(table("bad"))).rejects.toThrow("would be read as data");
    await opened(table("_bad"));
    expect((await opened(table("_bad"))).rows).toEqual([{ a: 1, b: 2 }]);
  });

  test("include one with a stray byte in UTF-8, whose bytes are kept", async () => {
    const content = Buffer.concat([Buffer.from("a,b\n1,été à Nîmes\n"), Buffer.from("2,\xe9\n", "latin1")]);
    await expect(openText(content)).rejects.toThrow("line 3: the row has bytes that are not UTF-8");
    const badRecordsPath = scratch();
    expect((await openText(content, { mode: "skip", badRecordsPath })).rows).toEqual([{ a: 1, b: "été à Nîmes" }]);
    expect((await opened(read.json(badRecordsPath))).rows[0].base64).toBe("Mizp");
  });
});

describe("a file that cannot be read", () => {
  test.each([
    ["a quote that is never closed", 'a,b\n1,2\n3,"x\n', "line 3: a quote is never closed"],
    ["another code page", Buffer.from("a,b\n1,\xef\xf0\xe8\xe2\xe5\xf2\n", "latin1"), "Set the option encoding"],
    ["gzip cut short", gzipSync("a,b\n1,2\n".repeat(99)).subarray(0, -9), "is not a complete gzip file"],
    ["a workbook", Buffer.from("504b030414000000", "hex"), "Excel workbook"],
    ["other binary", Buffer.from(Array.from({ length: 999 }, (_, at) => (at * 7) % 256)), "is not text"],
    ["blank lines", "\n\n", "is empty"],
  ])("is refused for %s", async (_, content, message) => {
    await expect(openText(content)).rejects.toThrow(message);
  });
});

describe("limits", () => {
  const MIB = 2 ** 20;

  test("a field of 5 MiB is read", async () => {
    const { rows } = await openText(`a,b\n1,"${"x\n".repeat(2.5 * MIB)}"\n2,y\n`);
    expect(rows.map(({ b }) => b.length)).toEqual([5 * MIB, 1]);
  });

  test.each([
    ["table.csv", `a,b\n${"1,2\n".repeat(9)}1,"`, 11],
    ["table.jsonl", '{"a":1}\n{"a":"', 2],
  ])("a row past 64 MiB is refused in %s, also when bad rows are skipped", async (name, start, line) => {
    const content = Buffer.concat([gzipSync(start), ...Array(65).fill(gzipSync(Buffer.alloc(MIB, "x")))]);
    await expect(openText(content, { mode: "skip", badRecordsPath: scratch() }, name)).rejects.toThrow(
      `line ${line}: the row or one of its fields is longer than 64 MiB`,
    );
  });

  test.each(["", "a,b\n1,2\n"])("a row of more than 100,000 fields is refused after %j", async (start) => {
    await expect(openText(`${start}${"1,".repeat(100_001)}\n`)).rejects.toThrow("more than 100000 fields");
  });

  test("nesting past 100 is refused", async () => {
    const nested = (depth) => `{"a":${"[".repeat(depth - 1)}"x"${"]".repeat(depth - 1)}}\n`;
    expect((await openText(nested(100), {}, "t.jsonl")).rows).toHaveLength(1);
    await expect(openText(nested(100_000), {}, "t.jsonl")).rejects.toThrow("nested more than 100 deep");
  });

  test("more than 20,000 keys are refused, unless they are a map's", async () => {
    const content = `{"m":{${Array.from({ length: 20_001 }, (_, key) => `"k${key}":1`)}}}`;
    await expect(openText(content, {}, "t.jsonl")).rejects.toThrow("more than 20000 different keys");
    expect((await openText(content, { types: "m map<string,int>" }, "t.jsonl")).rows[0].m).toHaveLength(20_001);
  });

  test("gzip that expands like a bomb is refused", async () => {
    const content = Buffer.concat(Array(2000).fill(gzipSync(Buffer.alloc(MIB, `${"x".repeat(4095)}\n`))));
    await expect(openText(content, { format: "text" })).rejects.toThrow("raise the option maxExpansion");
  });
});
