/** Files as other programs export them, which look like something that they are not. */
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { read } from "pipefit";
import { describe, expect, test } from "vitest";
import { scratch } from "../../support/scratch.js";
import { folderOf, opened, openText } from "../../support/text-files.js";

const column = ({ rows }, name) => rows.map((row) => row[name]);
const values = ({ rows }) => rows.map(Object.values);

describe("a value between apostrophes", () => {
  test.each([
    ["bare", "x,class\n0.5,'-1'\n1.5,'1'\n2.5,'+1'\n", ["'-1'", "'1'", "'+1'"]],
    ["in a file that quotes all text", `"x","class"\n0.5,"'-1'"\n1.5,"'@a'"\n`, ["'-1'", "'@a'"]],
    ["with a separator inside", `x,class\n0.5,"'-1,2'"\n`, ["'-1,2'"]],
  ])("keeps both: %s", async (_, content, expected) => {
    expect(column(await openText(content), "class")).toEqual(expected);
  });

  test("keeps both in a header", async () => {
    expect((await openText("'-a',b\n1,2\n")).rows).toEqual([{ "'-a'": 1, b: 2 }]);
  });

  test("comes back whole from what pipefit wrote, even under another name", async () => {
    const rows = ["-1'", "'-1'", "=A1&'x'", "'1'", "-1", "@'"].map((text) => ({ "-name'": text, n: 1 }));
    const out = join(scratch(), "out");
    await read.rows(rows).write.csv(out);
    expect((await opened(read.csv(out))).rows).toEqual(rows);
    const part = readdirSync(out).find((name) => name.endsWith(".csv"));
    expect((await openText(readFileSync(join(out, part)))).rows).toEqual(rows);
  });

  test("is an escape in a part file of the first release, which did not quote it", async () => {
    expect(column(await openText("t,n\n'-1',1\n", {}, "part-000000.csv"), "t")).toEqual(["-1'"]);
  });
});

describe("a header of numbers", () => {
  test.each([
    ["0,1,2,3\n5,9,4,1\n7,2,8,0\n3,3,6,1\n", ["0", "1", "2", "3"], 3],
    [",0,1\n0,5,9\n1,7,2\n", ["_c0", "0", "1"], 2],
    ["0,1,2,label\n5,9,4,1\n7,2,8,0\n", ["0", "1", "2", "label"], 2],
    ["0,1,2,3\n4,5,6,7\n", ["_c0", "_c1", "_c2", "_c3"], 2],
    ["0,1\n1,0\n1,1\n", ["_c0", "_c1"], 3],
    ["1,2,3,4\n5,9,4,1\n", ["_c0", "_c1", "_c2", "_c3"], 2],
  ])("is in doubt in %j", async (content, names, count) => {
    const { schema, rows, warnings } = await openText(content);
    expect([schema.map(({ name }) => name), rows.length]).toEqual([names, count]);
    expect(warnings).toMatch(/option header/);
  });
});

describe("text without a header", () => {
  const parts = {
    "part-00000.csv": "apple,red\npear,green\nplum,purple\n",
    "part-00001.csv": "lime,green\nfig,purple\n",
  };

  test.each([parts["part-00000.csv"], "Ann,Oslo\nBo,Rome\n"])("gets a warning: %j", async (content) => {
    expect((await openText(content)).warnings).toMatch(/took the first row.*option header/);
  });

  test.each(["fruit,color\npear,green\n", "fruit,hue\nPear,Green\n", "Fruit Names,Hue\nRed Pear,Green\n"])(
    "differs from a header with a usual name or its own spelling: %j",
    async (content) => {
      expect(await openText(content)).toMatchObject({ rows: { length: 1 }, warnings: "" });
    },
  );

  test("differs from a first row that every part has", async () => {
    const folder = folderOf({ "a.csv": "fruit,hue\npear,green\n", "b.csv": "fruit,hue\nfig,purple\n" });
    expect(await opened(read.csv(folder))).toMatchObject({ rows: { length: 2 }, warnings: "" });
  });

  test("in several parts is refused with the option that reads it", async () => {
    const folder = folderOf(parts);
    await expect(opened(read.csv(folder))).rejects.toThrow(/set the option header to false/);
    expect(column(await opened(read.csv(folder, { header: false })), "_c0")).toEqual([
      "apple",
      "pear",
      "plum",
      "lime",
      "fig",
    ]);
  });
});

describe("a stray quote that another closes", () => {
  const TABS = 'id\ttitle\tn\n1\t"Big sale\t5\n2\tplain\t6\n3\tscreen 24"\t7\n4\tlast\t8\n';

  test.each([TABS, TABS.replaceAll("\t", ","), TABS.replaceAll("\t", "|").replaceAll("\n", "\r\n")])(
    "gets a warning whose advice gives every row: %j",
    async (content) => {
      expect((await openText(content)).warnings).toMatch(/line 2: a quoted field .* whole rows.*option quote/);
      expect(column(await openText(content, { quote: "" }), "title")).toEqual([
        '"Big sale',
        "plain",
        'screen 24"',
        "last",
      ]);
    },
  );

  test("differs from an address of two lines", async () => {
    const content = 'id,address,n\n1,"1 High St, Flat 2\nEly, UK",5\n\n2,none,6\n';
    expect(await openText(content)).toMatchObject({ rows: { length: 2 }, warnings: "" });
  });
});

describe("identifiers with an E", () => {
  test("stay text when no program writes a number so", async () => {
    const table = await openText("ref,qty\n12E5,2\n32E0134,1\n7E12,3\n");
    expect(column(table, "ref")).toEqual(["12E5", "32E0134", "7E12"]);
    expect(table.warnings).toMatch(/"32E0134" at .*line 3, look like identifiers/);
  });

  test("are numbers, with a warning, when they could be either", async () => {
    const table = await openText("ref\n7\n12E5\n");
    expect(column(table, "ref")).toEqual([7, 1200000]);
    expect(table.warnings).toMatch(/"12E5" at .*line 3, were read as numbers/);
  });

  test("differ from exponents among fractions, and from powers of ten", async () => {
    expect(await openText("a,b\n0.5,1e5\n2e3,1e-3\n")).toMatchObject({
      types: { a: "double", b: "double" },
      warnings: "",
    });
  });

  test.each([
    ["ref,qty\n47583311587E590003,1\n12345,2\n", /"47583311587E590003" at .*line 2/],
    ["ref,qty\n1,1\n0.5,1\n12345678901234567891,2\n", /"12345678901234567891" at .*line 4/],
    ["ref,qty\n1,1\n2,1\n2024-01-31,2\n", /"2024-01-31" at .*line 4/],
  ])("and other doubts cite the value that causes them: %j", async (content, cited) => {
    expect((await openText(content)).warnings).toMatch(cited);
  });
});

describe("backslashes in place of quotes", () => {
  const OPTIONS = { sep: "|", escape: "\\", quote: "" };
  const UNLOAD = "1|plain|2.5\n2|a\\|b|3.5\n3|two\\\nlines|4.5\n4|x|5\n5|y|6\n";

  test("protect separators and line ends", async () => {
    expect(values(await openText(UNLOAD, OPTIONS, "t.txt"))).toEqual([
      [1, "plain", 2.5],
      [2, "a|b", 3.5],
      [3, "two\nlines", 4.5],
      [4, "x", 5],
      [5, "y", 6],
    ]);
  });

  test("protect themselves, quotes and spaces, and leave \\N a null", async () => {
    const content = '1|C:\\\\|x\n2|\\"a\\"|\\N\n3|a\\\r\\\nb|z\\ \n4|y|end\\';
    expect(values(await openText(content, { ...OPTIONS, nullValue: "\\N", header: false }))).toEqual([
      [1, "C:\\", "x"],
      [2, '"a"', null],
      [3, "a\r\nb", "z "],
      [4, "y", "end\\"],
    ]);
  });

  test.each([7, 23, 64])("give the same rows and lines when the file is cut every %i bytes", async (partitionBytes) => {
    const content = UNLOAD.repeat(4);
    expect(values(await openText(content, { ...OPTIONS, partitionBytes }))).toEqual(
      values(await openText(content, OPTIONS)),
    );
    await expect(openText(`${content}6|short\n`, { ...OPTIONS, partitionBytes })).rejects.toThrow(/line 25:/);
  });

  test("are suggested when they break a row", async () => {
    await expect(openText(UNLOAD, { sep: "|" })).rejects.toThrow(
      /line 2: .*set the options escape to \\ and quote to ""/,
    );
  });
});

describe("R's row names", () => {
  const TABLE = '"x" "y" "v"\n"1" "a" 1 10\n"2" "a" 3 20\n"3" "b" 6 30\n';
  const ROWS = [
    { _c0: 1, x: "a", y: 1, v: 10 },
    { _c0: 2, x: "a", y: 3, v: 20 },
    { _c0: 3, x: "b", y: 6, v: 30 },
  ];

  test.each([" ", "\t", ","])("are a first column between %j", async (sep) => {
    expect(await openText(TABLE.replaceAll(" ", sep), {}, "t.txt")).toMatchObject({ rows: ROWS, warnings: "" });
  });

  test.each([" ", "\t"])("get a warning without quotes between %j", async (sep) => {
    const table = await openText(TABLE.replaceAll(" ", sep).replaceAll('"', ""), {}, "t.txt");
    expect(table).toMatchObject({ rows: ROWS, warnings: expect.stringMatching(/row names/) });
  });

  test("may be words, or stand beside one column", async () => {
    expect(values(await openText('"a" "b"\n"Fiat 128" 1 2\n"Volvo" 3 4\n'))).toEqual([
      ["Fiat 128", 1, 2],
      ["Volvo", 3, 4],
    ]);
    expect((await openText('"x"\n"1" 5\n"2" 6\n')).rows).toEqual([
      { _c0: 1, x: 5 },
      { _c0: 2, x: 6 },
    ]);
  });

  test("do not excuse rows that each have a comma too many", async () => {
    await expect(openText("id,price\n1,2,5\n2,3,5\n")).rejects.toThrow(/3 fields where the header has 2/);
  });
});

describe("printed vectors", () => {
  const sparse = { size: 3, indices: [0, 2], values: [1, 2] };
  const dense = (vector) =>
    "size" in vector
      ? Array.from({ length: vector.size }, (_, at) => vector.values[[...vector.indices].indexOf(at)] ?? 0)
      : [...vector];

  test.each([
    "(3,[0,2],[1.0,2.0])",
    "SparseVector(3, {0: 1.0, 2: 2.0})",
    "[1. 0.\n 2.]",
    "DenseVector([1.0, 0.0, 2.0E0])",
    JSON.stringify(sparse),
  ])("%j is read as a declared vector, in CSV and in JSON", async (text) => {
    const options = { types: "features vector" };
    const csv = `label,features\n1,"[1.0,2.0,3.0]"\n0,"${text.replaceAll('"', '""')}"\n`;
    expect(column(await openText(csv, options), "features").map(dense)).toEqual([
      [1, 2, 3],
      [1, 0, 2],
    ]);
    const json = `{"features":${text.startsWith("{") ? text : JSON.stringify(text)}}\n`;
    expect(column(await openText(json, options, "t.json"), "features").map(dense)).toEqual([[1, 0, 2]]);
  });

  test.each(["(3,[2,0],[1.0,2.0])", "(2,[0,2],[1.0,2.0])", "(3,[0],[1.0,2.0])", "[1. ... 2.]", "[1,,2]"])(
    "%j is refused",
    async (text) => {
      await expect(openText(`n,v\n1,"${text}"\n`, { types: "v vector" })).rejects.toThrow(
        /line 2: column "v" must be vector/,
      );
    },
  );
});

describe("a repeated header", () => {
  const part = (from) => `id,x\n${Array.from({ length: 100 }, (_, k) => `${from + k},0.5\n`).join("")}`;
  const ids = Array.from({ length: 200 }, (_, id) => id);

  test.each([
    ["as it is", part(0) + part(100), {}],
    ["after a byte-order mark", `\ufeff${part(0)}\ufeff${part(100)}`.replaceAll("\n", "\r\n"), {}],
    ["in a later piece, with declared types", part(0) + part(100), { partitionBytes: 100, types: "id integer" }],
  ])("is skipped with a warning, %s", async (_, content, options) => {
    const table = await openText(content, options);
    expect([table.types, column(table, "id")]).toEqual([{ id: "integer", x: "double" }, ids]);
    expect(table.warnings).toMatch(/^skipped a row that repeats the header, at .*line 102\.$/);
  });

  test("differs from a word that is also its column's name", async () => {
    expect(column(await openText("word\nthe\nword\n", { header: true }), "word")).toEqual(["the", "word"]);
  });
});
