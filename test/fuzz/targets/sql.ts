/** The SQL parser and functions, on the expressions and the table for which Spark's results are recorded. */
import { readFileSync } from "node:fs";
import { read, SQLTransformer } from "../../../lib/index.js";
import { BUILT_INS } from "../../../lib/sql/catalog.js";
import { parseType } from "../../../lib/sql/syntax.js";
import { QUIET, type Target } from "../input.js";
import { mutateText, WORDS } from "../mutations.js";
import type { Random } from "../random.js";

const fixture = (name) => readFileSync(new URL(`../../fixtures/expressions/${name}`, import.meta.url), "utf8");
const expressions = fixture("cases.sql")
  .split("\n")
  .filter((line) => line && !line.startsWith("--"));
const { table } = JSON.parse(fixture("spark.json"));

function parseCell(text, type) {
  if (text === null || /^(string|date|decimal|timestamp)/.test(type)) return text;
  if (type === "bigint") return BigInt(text);
  if (type === "float" || type === "double") return Number(text);
  const value = JSON.parse(text);
  return type.startsWith("map") ? Object.entries(value).map(([key, each]) => ({ key, value: each })) : value;
}

const schema = Object.entries(table).map(([name, { type }]) => ({
  name,
  type: type.startsWith("map") ? { kind: "map", key: "string", value: "integer" } : parseType(type),
}));
const rows = table.i.values.map((_, row) => ({
  ...Object.fromEntries(Object.entries(table).map(([name, { type, values }]) => [name, parseCell(values[row], type)])),
  v: row % 5 === 0 ? null : [row, 0, -1.5],
}));
schema.push({ name: "v", type: "vector" });

const FUNCTIONS = [...BUILT_INS.keys()].filter((name) => /^[a-z]\w*$/.test(name));
const TYPES = "tinyint int bigint double string binary boolean date timestamp decimal(38,37) array<int>".split(" ");
const TOKENS = [...`()[],.'"\`*/+-%<>=!|&^~`, "::", "--", "/*", " NOT ", " AND ", " AS ", " IN ", " CASE ", ...TYPES];
const LITERALS = WORDS.flatMap((word) => [`'${word}'`, ...(/^-?\d[\de]*$/.test(word) ? [word, word] : [])]);

function operand(random: Random): string {
  return random.pick([
    () => `\`${random.pick(schema).name}\``,
    () => `\`${random.pick(schema).name}\``,
    () => random.pick(LITERALS),
    () => random.pick(["NULL", "array()", "1", "2", "''", "'yyyy-MM-dd'", "'(a*)'"]),
    () => `(${random.pick(expressions)})`,
  ])();
}

/** A change that keeps the syntax valid, so that the result reaches type checking and evaluation. */
function mutateExpression(text: string, random: Random): string {
  const replace = (pattern: RegExp, replacement: string) => {
    const match = random.pick([...text.matchAll(pattern)]);
    return match ? text.slice(0, match.index) + replacement + text.slice(match.index + match[0].length) : text;
  };
  const others = Array.from({ length: random.below(3) }, () => operand(random));
  const replaceOperand = () => replace(/'[^']*'|\b\d+\b|\b(?:[a-z]|ts|words|dict)\b(?!\()/g, operand(random));
  return random.pick([
    replaceOperand,
    replaceOperand,
    replaceOperand,
    () => replace(/\w+(?=\()/g, random.pick(FUNCTIONS)),
    () => `${random.pick(FUNCTIONS)}(${[random.chance(0.5) ? text : operand(random), ...others].join(", ")})`,
    () => `${random.pick(["cast", "try_cast"])}(${text} AS ${random.pick(TYPES)})`,
    () => `(${text}) ${random.pick(["+", "-", "*", "/", "%", "=", "<", "||", "div", "<<"])} ${operand(random)}`,
  ])();
}

export const sql: Target = {
  prepare: async () => (random) => {
    const expression = random.repeat(random.pick(expressions), (text) => mutateExpression(text, random));
    const clause = random.pick([
      `${expression} AS result FROM __THIS__`,
      `${expression}, r.* FROM __THIS__`,
      `* FROM __THIS__ WHERE (${expression}) IS NOT NULL`,
    ]);
    const statement = Buffer.from(`SELECT ${clause}`);
    return {
      files: { "statement.sql": random.chance(0.2) ? mutateText(statement, TOKENS, random) : statement },
      // An error in one row hides the later rows, so most inputs get a single row.
      options: random.chance(0.7) ? { row: random.below(rows.length) } : {},
    };
  },
  run(folder, { row }) {
    const statement = readFileSync(`${folder}/statement.sql`, "utf8");
    const input = read.rows(row === undefined ? rows : [rows[row]], { schema });
    return new SQLTransformer({ statement }).transform(input).collect(QUIET);
  },
};
