import { gzipSync } from "node:zlib";
import { read } from "pipefit";
import { describe, expect, test } from "vitest";
import { folderOf, opened, openText } from "../../support/text-files.js";

const PLAIN = "id,name,score\n1,Zoë,2.5\n2,Bo €,-1\n3,,10\n";
const ROWS = [
  { id: 1, name: "Zoë", score: 2.5 },
  { id: 2, name: "Bo €", score: -1 },
  { id: 3, name: null, score: 10 },
];
const western = (text) => Buffer.from(text.replaceAll("€", "\x80"), "latin1");
const utf16 = (text) => Buffer.from(text, "utf16le");

describe("a table reads the same when saved", () => {
  test.each([
    ["with semicolons", PLAIN.replaceAll(",", ";")],
    ["with tabs", PLAIN.replaceAll(",", "\t")],
    ["with bars", PLAIN.replaceAll(",", "|")],
    ["with double colons", PLAIN.replaceAll(",", "::")],
    ["with decimal commas", PLAIN.replaceAll(",", ";").replace(".", ",")],
    ["with a sep= line", `sep=~\r\n${PLAIN.replaceAll(",", "~")}`],
    ["with CRLF", PLAIN.replaceAll("\n", "\r\n")],
    ["with CR", PLAIN.replaceAll("\n", "\r")],
    ["with mixed line ends", PLAIN.replace("\n", "\r\n")],
    ["with no last line end", PLAIN.trimEnd()],
    ["with blank lines", `\n\n${PLAIN.replace("\n2", "\n\n   \n2")}\n\n`],
    ["with empty rows above", `,,\n,,\n${PLAIN}`],
    ["with spaces around fields", PLAIN.replaceAll(",", " , ")],
    ["with every field quoted", PLAIN.trimEnd().replaceAll(",", '","').replace(/^|$/gm, '"')],
    ["with a separator after each row", PLAIN.replaceAll("\n", ",\n")],
    ["with a separator after the header only", PLAIN.replace("\n", ",\n")],
    ["with a separator after the rows only", PLAIN.replace(/(?<=\d)\n/g, ",\n")],
    ["with a byte-order mark", `\ufeff${PLAIN}`],
    ["in UTF-16", utf16(`\ufeff${PLAIN}`)],
    ["in big-endian UTF-16", utf16(`\ufeff${PLAIN}`).swap16()],
    ["in UTF-16 with no mark", utf16(PLAIN)],
    ["gzipped", gzipSync(PLAIN)],
    ["as two gzip members", Buffer.concat([gzipSync(PLAIN.slice(0, 20)), gzipSync(PLAIN.slice(20))])],
  ])("%s", async (_, content) => {
    const { rows, types, warnings } = await openText(content);
    expect({ rows, types, warnings }).toEqual({
      rows: ROWS,
      types: { id: "integer", name: "string", score: "double" },
      warnings: "",
    });
  });

  test.each([
    ["in Windows-1252", western(PLAIN), /read as Windows-1252.*option encoding/],
    ["under a title", `Sales report\n\n${PLAIN}`, /above line 3.*"Sales report".*skipRows/],
    ["under a padded title", `Sales report,,\n,,\n${PLAIN}`, /above line 3/],
    ["under a title with a comma", `Sales, by person\n${PLAIN}`, /above line 2/],
    ["under a title with a stray quote", `"Big" sales\n${PLAIN}`, /above line 2/],
    ["under comments", `# Exported: today\n# By: us\n${PLAIN}`, /above line 3/],
    ["under names of groups", `Who,,What\n${PLAIN}`, /above line 2/],
    ["with rows of separators", `${PLAIN},,\n,,\n`, /2 rows of nothing but separators/],
  ])("%s, with a warning", async (_, content, warning) => {
    const { rows, warnings } = await openText(content);
    expect(rows).toEqual(ROWS);
    expect(warnings).toMatch(warning);
  });
});

describe("the header", () => {
  test.each([
    ["numbers", "1,2\n3,4\n", ["_c0", "_c1"], 2],
    ["a missing value in the first row", "?,2\n3,4\n5,6\n", ["_c0", "_c1"], 3],
    ["labels that recur", "ham\thello\nspam\twin\nham\tbye\n", ["_c0", "_c1"], 3],
    ["names above text", "name,city\nAl,Oslo\nBo,Rome\n", ["name", "city"], 2],
    ["years above amounts", "land,2019,2020\nA,1.5,2\nB,3,4\n", ["land", "2019", "2020"], 2],
    ["pandas' positions", ",0,1\n0,0.5,1.5\n1,2.5,3.5\n", ["_c0", "0", "1"], 2],
    ["names alone", "a,b\n", ["a", "b"], 0],
    ["repeated and empty names", "a,A,,a0,b\n1,2,3,4,5\n", ["a0_", "A1", "_c2", "a0", "b"], 1],
    ["one column", "price\n1\n2\n", ["price"], 2],
    ["one column of decimal commas", "price\n1,5\n2,25\n", ["price"], 2],
    ["aligned numbers", " 1.5   20  3\n12.5    4  5\n", ["_c0", "_c1", "_c2"], 2],
    ["decimal commas between semicolons", "1,5;2,5\n3,5;4,5\n", ["_c0", "_c1"], 2],
    ["lists between commas", "1,a|b,2\n3,c|d,4\n", ["_c0", "_c1", "_c2"], 2],
  ])("is told from data with %s", async (_, content, names, count) => {
    const { schema, rows } = await openText(content);
    expect([schema.map(({ name }) => name), rows.length]).toEqual([names, count]);
  });

  test("is a guess worth a warning where a sentence would become a name", async () => {
    const { warnings } = await openText("a,it was a good film\nb,it was a bad film\n");
    expect(warnings).toMatch(/took the first row.*option header/);
  });

  test("is not taken for a title when the rows below it are short", async () => {
    await expect(openText("a,b,c\n1,2\n3,4\n")).rejects.toThrow(/line 2: the row has 2 fields.*"c" is missing/);
  });
});

describe("quotes", () => {
  const values = async (content, options?) => (await openText(content, options)).rows.map(({ b }) => b);

  test("are doubled, and a backslash is a backslash", async () => {
    expect(await values('a,b\n1,"x ""y"" \\"\n2,"p,\r\nq"\n3,5" nail\n')).toEqual(['x "y" \\', "p,\r\nq", '5" nail']);
  });

  test("follow a backslash where only that makes sense, as Spark writes them", async () => {
    expect(await values('a,b\n1,"say \\"hi\\", \\\\ ok"\n2,x\n')).toEqual(['say "hi", \\ ok', "x"]);
  });

  test("stay doubled when only one row has a backslash before one", async () => {
    await expect(values('a,b\n1,"x\\"y"\n2,"p""q"\n')).rejects.toThrow("line 2: a quoted field continues");
  });

  test("are text between tabs when they do not enclose fields", async () => {
    const { rows, warnings } = await openText('a\tb\n1\t"so\n2\t"yes" he said\n3\t"x"\n');
    expect(rows.map(({ b }) => b)).toEqual(['"so', '"yes" he said', '"x"']);
    expect(warnings).toMatch(/line 2: .*option quote/);
  });

  test("keep spaces, and tell an empty string from a null", async () => {
    expect(await values('a,b\n1," x "\n2,""\n3,\n')).toEqual([" x ", "", null]);
  });
});

describe("options", () => {
  test.each([
    [
      { header: "false" },
      "a,b\n1,2\n",
      [
        { _c0: "a", _c1: "b" },
        { _c0: "1", _c1: "2" },
      ],
    ],
    [{ header: true }, "1,2\n3,4\n", [{ 1: 3, 2: 4 }]],
    [{ columns: "x, y" }, "1,2\n", [{ x: 1, y: 2 }]],
    [{ DELIMITER: "\\t" }, "a,b\tc\n1,2x\t3\n", [{ "a,b": "1,2x", c: 3 }]],
    [{ sep: "¦" }, "a¦b\n§¦2\n", [{ a: "§", b: 2 }]],
    [{ skipRows: "1" }, "x,y\na,b\n1,2\n", [{ a: 1, b: 2 }]],
    [{ comment: "#" }, "a,b\n#1,2\n3,4\n", [{ a: 3, b: 4 }]],
    [{ quote: "" }, 'a,b\n"x",2\n', [{ a: '"x"', b: 2 }]],
    [{ quote: "'" }, "a,b\n'x,''y',2\n", [{ a: "x,'y", b: 2 }]],
    [{ lineSep: "\\n" }, "a,b\nx\ry,2\r\n", [{ a: "x\ry", b: 2 }]],
    [{ ignoreLeadingWhiteSpace: false, ignoreTrailingWhiteSpace: false }, "a,b\n x , 2 \n", [{ a: " x ", b: 2 }]],
    [
      { skipEmptyRows: false },
      "a,b\n1,2\n,\n",
      [
        { a: 1, b: 2 },
        { a: null, b: null },
      ],
    ],
    [
      { nullValue: "NA" },
      'a,b\n1,NA\nNA,"NA"\n',
      [
        { a: 1, b: null },
        { a: null, b: "NA" },
      ],
    ],
    [
      { nullValues: ["?", "-1"] },
      "a,b\n1,?\n-1,2\n",
      [
        { a: 1, b: null },
        { a: null, b: 2 },
      ],
    ],
    [{ inferSchema: false }, "a,b\n1,2\n", [{ a: "1", b: "2" }]],
    [{ escapeFormulas: false }, "a,b\n'=1,2\n", [{ a: "'=1", b: 2 }]],
    [{ encoding: "windows-1251" }, Buffer.from("a,b\n\xec\xe8\xf0,2\n", "latin1"), [{ a: "мир", b: 2 }]],
  ])("%j", async (options, content, rows) => {
    expect((await openText(content, options)).rows).toEqual(rows);
  });

  test.each([
    [{ heder: true }, 'no option "heder". Did you mean "header"?'],
    [{ header: "yes" }, 'header must be true or false, but is "yes"'],
    [{ mode: "PERMISSIVE" }, 'mode must be "fail" or "skip"'],
    [{ types: "scor double" }, 'Did you mean "score"?'],
    [{ types: { score: "doubel" } }, 'Did you mean "double"?'],
    [{ columns: ["a"] }, "has 1 names, but"],
    [{ dateFormat: "QQ yyyy" }, "has the letter Q"],
    [{ encoding: "klingon" }, "must be an encoding"],
  ])("%j is refused", async (options, message) => {
    await expect(openText(PLAIN, options)).rejects.toThrow(message);
  });
});

describe("a folder", () => {
  test("is read by name, whatever each file's order, case, separator and compression", async () => {
    const folder = folderOf({
      "day=1/a.csv": "id,v\n1,2\n",
      "day=2/b.csv.gz": gzipSync("V;ID;extra\n2.5;3;x\n"),
      "day=2/c.csv": "id,v,extra\n",
      _SUCCESS: "",
      ".a.csv.crc": "junk",
      "day=1_$folder$": "junk",
    });
    const { rows, warnings } = await opened(read.files(folder));
    expect(rows).toEqual([
      { id: 1, v: 2, extra: null, day: 1 },
      { id: 3, v: 2.5, extra: "x", day: 2 },
    ]);
    expect(warnings).toMatch(/a\.csv has no column "extra"/);
  });

  test("may have the header in its first file only", async () => {
    const { rows } = await opened(read.csv(`${folderOf({ xaa: "a,b\n1,2\n", xab: "3,4\n" })}/xa*`));
    expect(rows).toEqual([
      { a: 1, b: 2 },
      { a: 3, b: 4 },
    ]);
  });

  test("may repeat a header with or without a byte-order mark, and names each file's own lines", async () => {
    const files = { "a.csv": "\ufeffa,b\n1,2\n", "b.csv": "a,b\n3,4\n", "c.csv": utf16("\ufeffa,b\n5,6") };
    expect((await opened(read.csv(folderOf(files)))).rows.flatMap(Object.values)).toEqual([1, 2, 3, 4, 5, 6]);
    await expect(opened(read.csv(folderOf({ ...files, "d.csv": "a,b\n7,8\n9\n" })))).rejects.toThrow("d.csv, line 3");
  });

  test("refuses a file that is another table", async () => {
    const folder = folderOf({ "a.csv": "a,b\n1,2\n", "notes.txt": "About this\nIt is data\n" });
    await expect(opened(read.files(folder))).rejects.toThrow(/notes\.txt has none of the columns of .*a\.csv/);
  });
});
