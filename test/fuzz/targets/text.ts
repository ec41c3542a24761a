/** The readers of CSV, JSON and LIBSVM. */
import { gzipSync } from "node:zlib";
import { read } from "../../../lib/index.js";
import { QUIET, type Target } from "../input.js";
import { mutateBytes, mutateText } from "../mutations.js";
import type { Random } from "../random.js";

const COMMON_OPTIONS = {
  encoding: ["utf-8", "utf-16le", "windows-1252"],
  mode: ["skip"],
  partitionBytes: [512, 4096],
};

/** The file as another program might have saved it. */
function encode(bytes: Buffer, random: Random): [suffix: string, bytes: Buffer] {
  const damaged = (whole: Buffer) => (random.chance(0.5) ? mutateBytes(whole, random) : whole);
  if (random.chance(0.05)) return [".gz", damaged(gzipSync(bytes))];
  if (random.chance(0.05)) return ["", damaged(Buffer.from(`\uFEFF${bytes}`, "utf16le"))];
  return ["", bytes];
}

function textTarget(format: string, samples: string[], tokens: string[], choices: Record<string, unknown[]>): Target {
  return {
    prepare: async () => (random) => {
      const sample = Buffer.from(random.pick(samples));
      const mutated = random.repeat(sample, (bytes) => mutateText(bytes, tokens, random));
      const [suffix, bytes] = encode(mutated, random);
      const files = { [`table/a.${format}${suffix}`]: bytes };
      if (random.chance(0.15)) files[`table/b.${format}`] = sample;
      return {
        files,
        options: {
          format: random.chance(0.8) ? format : undefined,
          ...random.options({ ...choices, ...COMMON_OPTIONS }),
        },
      };
    },
    run(folder, options) {
      const bad = options.mode === "skip" && { badRecordsPath: `${folder}/bad` };
      return read.files(`${folder}/table`, { ...options, ...bad }).collect(QUIET);
    },
  };
}

const lines = (count: number, line: (row: number) => string) =>
  Array.from({ length: count }, (_, row) => `${line(row)}\n`).join("");

const TYPES = [
  "integer",
  "long",
  "double",
  "boolean",
  "date",
  "timestamp",
  "decimal(5,2)",
  "vector",
  "string",
  "array<int>",
];
const types = TYPES.flatMap((type) => [`a ${type}`, `b ${type}`]);

export const csv = textTarget(
  "csv",
  [
    'a,b,c,d\n1,2.5,"x, ""y""",true\n-2,,"two\nlines",false\n3,1e3,é,\n',
    "a;b;c\r\n01/02/2024;1,5;007\r\n13/02/2024;2.000,25;010\r\n",
    "a\tb\n2024-02-29\t2024-02-29T10:00:00.5+01:00\n1999-12-31\t1999-12-31 23:59:59\n",
    'a,b\n"[1.0,2.0]","(3,[0,2],[1.5,2.0])"\n"[0,4]","(3,[],[])"\n',
    "Sales by town\n\n# note\na, b, c\n1, NA, 'x'\n2, 5%, =1+1\n,,\n",
    'sep=|\na|b\n"say \\"hi\\""|9007199254740993\nx\\|y|2\n',
    '"a","b"\n"1",1,2\n"2",3,4\n',
    "1  2.5   x\n2  3.5   y\n",
    `a,b,c\n${lines(150, (row) => `${row},${row / 8},"town ${row % 7}"`)}`,
  ],
  [",", ";", "\t", "|", '"', '""', "'", '\\"', "#", "[", "]", "(", ")", "a,b\n", "\n\n", "sep=;\n"],
  {
    sep: [",", ";", "||", "whitespace", "é"],
    header: [true, false],
    skipRows: [1, 1000],
    columns: [["a"], ["a", "b", "c"]],
    quote: ["", "'"],
    escape: ["\\", ""],
    comment: ["#"],
    lineSep: ["\r", "\n", "\r\n"],
    ignoreLeadingWhiteSpace: [true, false],
    skipEmptyRows: [false],
    nullValue: ["NA", "1"],
    inferSchema: [false],
    decimal: [","],
    dateFormat: ["dd/MM/yyyy"],
    timestampFormat: ["yyyy-MM-dd HH:mm:ss"],
    types,
  },
);

export const json = textTarget(
  "json",
  [
    '{"a":1,"b":"x\\u00e9\\n","c":[1.5,2],"d":null}\n{"a":-2e3,"b":"","c":[0,1],"d":true}\n',
    '[\n {"a": {"p": 1, "q": ["x", null]}, "b": [[1], []]},\n {"a": {"p": 2.5}, "b": [{"r": 1}]}\n]\n',
    '{"a":{"type":0,"size":4,"indices":[0,3],"values":[1,2]},"b":{"type":1,"values":[1,2]}}\n'.repeat(2),
    '{"a":{"size":4,"indices":[1],"values":[1]},"b":[{"key":"k","value":1}]}\n',
    '{\n "a": "2024-02-29",\n "b": "2024-02-29T10:00:00Z"\n}\n{"a": null, "b": 9007199254740993}',
    '{"a":{"0":1,"1":2},"b":{"0":"x","1":"y"}}',
    '{"columns":["a","b"],"index":[0,1],"data":[[1,"x"],[2,"y"]]}',
    lines(100, (row) => JSON.stringify({ a: row, b: `town ${row % 7}`, c: [row, 0.5] })),
  ],
  [...'{}[],:"', "[]", "{}", '{"a":', '"a":1,', '"x"', "[[1]]", "\\ud800", "\\u12"],
  { multiLine: [true, false], types },
);

export const libsvm = textTarget(
  "libsvm",
  [
    "1 1:0.5 3:-2\n0 2:1e3\n-1\n",
    "# note\n+1 qid:1 1:1 2:2 # why\r\n2.5 qid:2 10:1\r\n",
    "1,2 0:1 5:2\n",
    lines(100, (row) => `${row % 2} ${1 + (row % 5)}:${row / 4} 9:1`),
  ],
  [":", " ", "#", "qid:", " 0:1", " 2147483647:1", "1:1 "],
  { numFeatures: [1, 10, 2 ** 31 - 1], zeroBased: [true] },
);
