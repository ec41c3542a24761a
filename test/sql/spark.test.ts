import { readFileSync } from "node:fs";
import { PipefitError } from "pipefit";
import { describe, expect, test } from "vitest";
import { numberColumn } from "../../lib/columns/column.js";
import { toColumn } from "../../lib/columns/from-values.js";
import { takeRows } from "../../lib/columns/rows.js";
import type { Field } from "../../lib/columns/schema.js";
import { toStrings } from "../../lib/columns/text.js";
import { computed } from "../../lib/plan/expressions.js";
import { Frame } from "../../lib/plan/frame.js";
import type { Ref } from "../../lib/plan/graph.js";
import { Program } from "../../lib/plan/program.js";
import { parseExpression, parseType } from "../../lib/sql/syntax.js";
import { sparkName } from "../support/compare.js";

const fixture = (name) => readFileSync(new URL(`../fixtures/expressions/${name}`, import.meta.url), "utf8");
const { table, cases } = JSON.parse(fixture("spark.json"));

/** What Spark takes, and pipefit must refuse before it reads a row. */
const REFUSED = [
  ...["floor(m, 1)", "substring(X'616263', 2)", "array_join(a, ',')", "struct(i AS one)", "size(NULL)", "d + NULL"],
  ...["d - e", "u + INTERVAL 1 DAY", "INTERVAL 1 DAY + d", "d + INTERVAL 1.5 SECONDS", "d + INTERVAL 1 DAY * k"],
];

/** Where Spark lets a number wrap around without a word, pipefit must fail with this message. */
const WRAPPING = { "w div m": /does not fit in long/, "a[l]": /cannot be cast to integer/ };

function cellOf(text, type) {
  if (text === null || type === "string" || type === "date" || /^(decimal|timestamp)/.test(type)) return text;
  if (type === "bigint") return BigInt(text);
  if (type === "float" || type === "double") return Number(text);
  const value = JSON.parse(text);
  return type.startsWith("map") ? Object.entries(value).map(([key, each]) => ({ key, value: each })) : value;
}

const schema = Object.entries(table).map(([name, { type }]) => ({
  name,
  type: type.startsWith("map") ? { kind: "map", key: "string", value: "integer" } : parseType(type),
}));
const columns = new Map(
  schema.map(({ name, type }) => {
    const cells = table[name].values.map((text) => cellOf(text, table[name].type));
    return [name, toColumn(cells, type)];
  }),
);
const ROWS = [...table.i.values.keys()];
const frame = Frame.ofSource(0, schema, ROWS.length);

/** The expression as text for these rows, or false if it fails. */
function evaluate(ref, rows) {
  const program = new Program(0);
  const slot = program.slotOf(ref, frame.scope);
  const slots = [];
  for (const read of program.reads) {
    slots[read.slot] = read.column
      ? takeRows(columns.get(read.column), Int32Array.from(rows))
      : numberColumn(Float64Array.from(rows));
  }
  try {
    program.run(slots, (position) => `row ${position}`);
    return toStrings(slots[slot]);
  } catch (error) {
    if (error instanceof PipefitError) return error;
    throw error;
  }
}

/** Java's and V8's transcendental functions may differ in the last bits. */
const TRANSCENDENTAL = /^(cbrt|exp|ln|log|pow|a?(sin|cos|tan)|hypot)/;

function agree(sql, actual, expected) {
  if (actual === expected || !actual || !expected) return actual === expected;
  if (TRANSCENDENTAL.test(sql)) return Math.abs(actual / expected - 1) < 1e-15;
  // Java 17 spells some large numbers with more digits than they need.
  const round = { double: Number, float: Math.fround }[cases[sql].type];
  return !!round && expected.includes("E") && round(actual) === round(expected);
}

function faultsOf(sql, expected) {
  let text: Ref;
  let field: Field;
  try {
    const node = parseExpression(sql);
    field = computed(frame, { node }).field;
    text = computed(frame, { node: { kind: "cast", operand: node, type: "string", lenient: false } });
  } catch (error) {
    if (!(error instanceof PipefitError)) throw error;
    const sparkFails = expected === null || expected.values.every((value) => value === false);
    return sparkFails || REFUSED.includes(sql) ? [] : [`refused: ${error.message}`];
  }
  if (REFUSED.includes(sql)) return ["should be refused"];
  if (expected === null) return ROWS.every((row) => evaluate(text, [row]) instanceof Error) ? [] : ["Spark refuses it"];
  if (sparkName(field.type) !== expected.type) return [`${sparkName(field.type)} should be ${expected.type}`];
  const wraps = (row) => WRAPPING[sql]?.test(evaluate(text, [row]).message);
  if (sql in WRAPPING && !ROWS.some(wraps)) return ["should fail where Spark wraps around"];
  const wanted = ROWS.map((row) => !wraps(row) && expected.values[row % expected.values.length]);
  const faults = ROWS.flatMap((row) => {
    const result = evaluate(text, [row]);
    const actual = result instanceof Error ? false : result[0];
    return agree(sql, actual, wanted[row])
      ? []
      : `row ${row}: ${JSON.stringify(actual)} should be ${JSON.stringify(wanted[row])}`;
  });
  if (faults.length > 0) return faults;
  const good = ROWS.filter((row) => wanted[row] !== false);
  const together = evaluate(text, good);
  if (!good.every((row, index) => agree(sql, together[index], wanted[row]))) return ["differs in one batch"];
  if (good.length === ROWS.length) return [];
  const blamed = /at row (\d+):/.exec(evaluate(text, ROWS).message)?.[1];
  return wanted[blamed] === false ? [] : [`blames row ${blamed}`];
}

describe("expressions against Spark", () => {
  test("every case has been recorded", () => {
    const listed = fixture("cases.sql")
      .split("\n")
      .filter((line) => line !== "" && !line.startsWith("--"));
    expect(Object.keys(cases).sort()).toEqual([...new Set(listed)].sort());
  });

  test("types, values and failures are Spark's, row by row and in one batch", () => {
    const faults = Object.entries(cases).flatMap(([sql, expected]) =>
      faultsOf(sql, expected).map((fault) => `${sql}  ${fault}`),
    );
    expect(faults.join("\n")).toBe("");
  });

  test.each([
    "i + k",
    "i / k",
    "-i",
    "x * 0.1",
    "s LIKE t",
    "r.p",
    "r.p + 1",
    "a[0]",
    "k IN (1, 2)",
    "NOT b",
    "i IS NULL",
    "b AND c",
    "upper(s)",
    "CAST(x AS INT)",
    "1.50",
    "CASE WHEN b THEN 1 ELSE 0.5 END",
  ])("%s gets Spark's name", (sql) =>
    expect(computed(frame, { node: parseExpression(sql) }).field.name).toBe(cases[sql].name),
  );
});
