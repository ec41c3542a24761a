import { spawnSync } from "node:child_process";
import fc from "fast-check";
import { expect, test } from "vitest";
import { PipefitError } from "../../../lib/columns/errors.js";
import { JavaRegex } from "../../../lib/sql/regex/java-regex.js";
import { describeUnless } from "../../support/needs.js";

test.each([
  ["\\s+", "a\u00a0b \u2003c", ["a\u00a0b", "\u2003c"]],
  ["(?U)\\W+", "naïve café", ["naïve", "café"]],
  ["\\W+", "naïve café", ["na", "ve", "caf"]],
  ["\\p{Punct}", "a$b¿c", ["a", "b¿c"]],
  ["[a-z&&[^aeiou]]", "abecid", ["a", "e", "i"]],
  ["(?i)k", "1K2\u212a3", ["1", "2\u212a3"]],
  ["(?iu)k", "1K2\u212a3", ["1", "2", "3"]],
  ["\\Q.*\\E", "a.*b.c", ["a", "b.c"]],
  ["a*+a", "baab", ["baab"]],
  [".$", "ab\n", ["a", "\n"]],
  ["", "a😀", ["a", "?", "?"]],
  [",", ",a,,", ["", "a"]],
])("%s splits %j as Java does", (pattern, text, pieces) => {
  expect(new JavaRegex(pattern).split(text)).toEqual(pieces);
});

test("a limit keeps the rest in one piece, and a negative one keeps empty pieces", () => {
  expect(new JavaRegex(",").split("a,b,c,,", 2)).toEqual(["a", "b,c,,"]);
  expect(new JavaRegex(",").split("a,b,,", -1)).toEqual(["a", "b", "", ""]);
});

test("a replacement names groups as Java's does", () => {
  expect(new JavaRegex("(?<n>\\d++)(x)?").replacer("[$10\\$${n}$2]")("a12 3x")).toBe("a[120$12] [30$3x]");
  expect(() => new JavaRegex("a").replacer("$")).toThrow(/backslash/);
  expect(() => new JavaRegex("a").replacer("$1")).toThrow(/no group 1/);
});

test.each(["\\G", "\\X", "\\p{InTibetan}", "(a)?\\1", "(?i)(a)\\1", "(|a)*", "(?<=a+)b", "(a", "[a", "a{", "\\"])(
  "%s is refused",
  (pattern) => expect(() => new JavaRegex(pattern)).toThrow(PipefitError),
);

test("a group that a repetition may skip can be matched, but not read", () => {
  const regex = new JavaRegex("(?:(a)|b)+");
  expect(regex.extractor(0)("ab")).toEqual(["ab"]);
  expect(() => regex.extractor(1)).toThrow(/repetition/);
});

const ATOMS =
  String.raw`a b A k é ß 1 _ - . ^ $ \s \S \w \W \d \b \B \h \v \R \A \z \Z \n \r \. \x41 \u00e9 \0141 😀 \1 \2
  \p{L} \P{L} \p{Lu} \pN \p{Punct} \p{Lower} \p{IsLatin} \p{IsAlphabetic} \p{InGreek} \p{javaWhitespace} \p{So} \Qa.\E ] }
  [ab] [^a] [a-c] []a] [^]a] [a-] [\w-] [\w-a] [^\W\d] [a-z&&[^b]] [^a[b]] [\p{L}&&\P{Lu}] [À-ÿ] [^\s\p{L}] [a&b] [^^]
  (?i) (?iu) (?m) (?s) (?d) (?U) (?-i) (?x)`.split(/\s+/);
const OPENINGS = ["(", "(", "(", "(?:", "(?:", "(?=", "(?!", "(?<=", "(?<!", "(?>", "(?i:"];
const QUANTIFIERS = [
  "",
  "",
  "",
  "",
  "",
  "",
  "*",
  "+",
  "?",
  "*?",
  "+?",
  "??",
  "*+",
  "?+",
  "{2}",
  "{1,2}",
  "{0,1}",
  "{2,}",
];

const { pattern: patterns } = fc.letrec((tie) => ({
  atom: fc.oneof(
    { maxDepth: 3 },
    { weight: 3, arbitrary: fc.constantFrom(" ", "a", "b", ...ATOMS) },
    fc.tuple(fc.constantFrom(...OPENINGS), tie("pattern")).map(([opening, inner]) => `${opening}${inner})`),
  ),
  pattern: fc
    .array(fc.tuple(tie("atom"), fc.constantFrom(...QUANTIFIERS), fc.constantFrom("", "", "", "|")), { maxLength: 3 })
    .map((parts) => parts.flat().join("")),
}));
const texts = fc.string({
  unit: fc.constantFrom(..."aaabbAB k\u212aéÉß1_-.\n\r\u0085\u00a0\u0301λ😀𝒜]"),
  maxLength: 8,
});

const hex = (text) => Buffer.from(text).toString("hex");
const listed = (pieces) => pieces.map((piece) => (piece === undefined ? "-" : `x${hex(piece)}`)).join();

function unlessRefused(action) {
  try {
    return action();
  } catch (error) {
    if (!(error instanceof PipefitError)) throw error;
  }
}

// Later releases changed \b.
const compiler = spawnSync("javac", ["-version"], { encoding: "utf8" });

describeUnless(!compiler.stdout?.startsWith("javac 17") && "there is no JDK 17", "beside Java", () => {
  test("random patterns give Java's pieces and groups, or are refused", () => {
    const trials = fc
      .sample(fc.tuple(patterns, fc.array(texts, { minLength: 4, maxLength: 4 })), { seed: 1, numRuns: 1000 })
      .flatMap(([pattern, some]) => {
        const regex = unlessRefused(() => new JavaRegex(pattern));
        return regex ? some.map((text) => ({ regex, text })) : [];
      });
    const input = trials.map(({ regex, text }) => `${hex(regex.pattern)} ${hex(text)}\n`).join("");
    const java = spawnSync("java", [`${import.meta.dirname}/JavaRegex.java`], { input, maxBuffer: 2 ** 28 });
    const answers = String(java.stdout).split("\n");
    const differing = trials.flatMap(({ regex, text }, index) => {
      const expected = answers[index].split(";");
      const actual = expected.map((_, k) =>
        unlessRefused(() => listed(k === 0 ? regex.split(text) : regex.extractor(k - 1)(text))),
      );
      const same = actual.every((list, k) => list === undefined || list === expected[k]);
      return same ? [] : [JSON.stringify([regex.pattern, text, expected, actual])];
    });
    expect(trials.length).toBeGreaterThan(2000);
    expect(differing).toEqual([]);
  });
});

test("a match that exhausts the backtracking stack is refused with a remedy", () => {
  expect(() => new JavaRegex("^(a|b)*c").test("ab".repeat(10_000_000))).toThrow(/out of memory.*Shorten the text/);
});
