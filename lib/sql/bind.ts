/** Binds a syntax tree to a term: names and types are resolved before any row is read. */
import { PipefitError, quote, suggest, within } from "../columns/errors.js";
import type { DataType } from "../columns/schema.js";
import { cast, wholeCell } from "./cast.js";
import type { Cell } from "./cells.js";
import { decimalType, MAX_DIGITS, parseExact, rescale } from "./decimals.js";
import { MANY, type SqlFunction } from "./signature.js";
import type { Node } from "./syntax.js";
import { constant, type Term } from "./term.js";

/** What the names in an expression stand for. */
export interface Environment {
  column(path: readonly string[]): Term;
  readonly functions: ReadonlyMap<string, SqlFunction>;
}

const NOT_ROW_WISE =
  /^(count|sum|avg|mean|min|max|stddev|variance|median|first|last|explode|row_number|rank|lag|lead)$/;
const NOT_REPEATABLE = /^(now|current_date|current_timestamp|uuid|monotonically_increasing_id)$/;
const SUFFIXES: Readonly<Record<string, DataType>> = { Y: "byte", S: "short", L: "long", F: "float", D: "double" };

/** The term for an expression. */
export function bind(node: Node, environment: Environment): Term {
  switch (node.kind) {
    case "column":
      return environment.column(node.path);
    case "number":
      return { ...numberLiteral(node.text), literal: true };
    case "value":
      if (typeof node.value === "boolean") return constant(Number(node.value), "boolean");
      return constant(node.value, node.value === null ? "void" : "string");
    case "cast":
      return cast(bind(node.operand, environment), node.type, node.lenient);
    case "call": {
      const { name } = node;
      const callee = environment.functions.get(name) ?? unknownFunction(name, environment);
      const args = node.args.map((arg) => bind(arg, environment));
      return within(/^[a-z]/.test(name) ? name : `the operator ${name}`, () => {
        checkArity(callee, args.length);
        return callee.bind(args);
      });
    }
  }
}

function checkArity({ arity: [min, max] }: SqlFunction, count: number): void {
  if (count >= min && count <= max) return;
  const range = max === MANY ? `at least ${min}` : min === max ? min : `${min} to ${max}`;
  throw new PipefitError(`takes ${range} argument${range === 1 ? "" : "s"}, but got ${count}.`);
}

function unknownFunction(name: string, { functions }: Environment): never {
  if (name === "interval")
    throw new PipefitError(
      "an INTERVAL can only follow a date or a timestamp and a + or a -. Its amount must be a number, as in INTERVAL 3 DAY.",
    );
  if (NOT_ROW_WISE.test(name)) {
    throw new PipefitError(`${name} is not a function of one row. For counts, sums and means, use groupBy.`);
  }
  if (NOT_REPEATABLE.test(name)) {
    throw new PipefitError(`${name} would differ from task to task. Put its value in the expression instead.`);
  }
  const near = suggest(name, [...functions.keys()]);
  const hint = near.startsWith("Did") ? near : "docs/tables.md lists them.";
  throw new PipefitError(`there is no function ${quote(name)}. ${hint} A UDF needs --import with its module.`);
}

function numberLiteral(text: string): Term {
  const [, digits, suffix] = /^(.*?)(BD|[YSLFD]?)$/.exec(text) ?? [];
  const type = SUFFIXES[suffix] ?? (suffix === "" && digits.includes("E") ? "double" : undefined);
  const whole = /^-?\d+$/.test(digits) ? BigInt(digits) : undefined;
  const checked = (cell: Cell | undefined, as: DataType): Term => {
    if (cell === undefined) throw new PipefitError(`the number ${quote(text)} does not fit its type.`);
    return constant(cell, as);
  };
  if (type === "double" || type === "float") {
    const value = type === "float" ? Math.fround(Number(digits)) : Number(digits);
    return checked(Number.isFinite(value) ? value : undefined, type);
  }
  for (const size of ["byte", "short", "integer", "long"] as const) {
    const cell = whole === undefined ? undefined : wholeCell(whole, size);
    if (type === size || (suffix === "" && cell !== undefined && (size === "integer" || size === "long"))) {
      return checked(cell, size);
    }
  }
  const exact = parseExact(digits);
  const scale = Math.max(0, exact?.scale ?? 0);
  const unscaled = exact && rescale(exact.unscaled, exact.scale, scale);
  const precision = Math.max(String(unscaled).replace("-", "").length, scale);
  return checked(precision <= MAX_DIGITS ? unscaled : undefined, decimalType(precision, scale));
}
