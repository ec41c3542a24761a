import { writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { readPipeline } from "../../../lib/workspace/pipelines.js";
import { scratch } from "../../support/scratch.js";

function open(content) {
  const path = `${scratch()}/p.json`;
  writeFileSync(path, content);
  return readPipeline(path);
}

const TEXT = `// mine
{"stages":[
 /* The first, and only, stage. */
 {"stage":"KMeans","featuresCol":"é // a,}","seed":9223372036854775807,},
]}
`;
const utf16 = (text) => Buffer.from(text, "utf16le");

test.each([
  ["UTF-8", TEXT],
  ["UTF-8 with a byte-order mark and CRLF", `\uFEFF${TEXT.replaceAll("\n", "\r\n")}`],
  ["UTF-8 indented with no-break spaces", TEXT.replaceAll("\n ", "\n\u00a0")],
  ["UTF-16LE", utf16(`\uFEFF${TEXT}`)],
  ["UTF-16BE", utf16(`\uFEFF${TEXT}`).swap16()],
  ["UTF-16 with no mark", utf16(TEXT)],
])("comments and trailing commas are accepted, in %s", async (_, content) => {
  const { stages } = (await open(content)).params;
  expect(stages).toHaveLength(1);
  expect(stages[0].params).toMatchObject({ featuresCol: "é // a,}", seed: 9223372036854775807n });
});

test.each([
  ['{"stages":[\n {"stage":"IDF" "inputCol":"a"}\n]}', "line 2, column 17: a comma is expected"],
  ['\uFEFF{"stages" []}', "line 1, column 11: a colon is expected"],
  ['{"stages":[\r\n{"stage":"IDF"}\r\n', 'line 3, column 1: a closing "]" is expected'],
  ["{'stages': []}", /line 1, column 2: .*straight double quotes/],
  ['{"stage":"Binarizer",\n"x": True}', /line 2, column 6: "True" .* Write true, false or null/],
  ['# mine\n{"stages":[]}', /line 1, column 1: .*Start a comment with \/\//],
  ['{"stage":"RegexTokenizer",\n "pattern":"\\W"}', "line 2, column 12: this string has an invalid escape"],
  ['{"stages":[]}\n{"stages":[]}', "line 2, column 1: the file must end"],
  ['{"stage":"PCA","k":1,\n"k":2}', 'line 2, column 1: the key "k" is repeated'],
  [Buffer.from('{"stage":"IDF",\n"inputCol":"é"}', "latin1"), "line 2, column 13: this is not valid UTF-8"],
  ["[".repeat(100_000), "line 1, column 201: values are nested more than 200 levels deep"],
  ['{"stages":[\n {"stage":"IDF"},\n {"stage":"Nope"}]}', 'line 3, column 2: there is no stage "Nope"'],
  ['{"stages":[{"stage":"PCA",\n  "kk":1}]}', 'line 2, column 3: PCA: there is no param "kk"'],
  ['{"stages":[{"stage":"PCA","k":1},{"stage":"PCA",\n  "k":0}]}', "line 2, column 3: PCA: k must be"],
  ['{"stage":"PCA","__proto__":{"k":1}}', 'line 1, column 16: PCA: there is no param "__proto__"'],
  ["// nothing yet\n", "p.json is empty"],
])("fault %# of a pipeline file is located", async (content, message) => {
  await expect(open(content)).rejects.toThrow(message);
});
