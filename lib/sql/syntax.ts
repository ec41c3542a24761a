/** SQL text as a tree. */
import { type ParseError, parse } from "#sql-grammar";
import { PipefitError, quote, suggest } from "../columns/errors.js";
import type { DataType } from "../columns/schema.js";
import { TIMESTAMP } from "./datetime/calendar.js";

/** An expression. An operator is a call named by its symbol. */
export type Node =
  /** A column, then the fields to follow inside it. */
  | { readonly kind: "column"; readonly path: readonly string[] }
  | { readonly kind: "number"; readonly text: string }
  | { readonly kind: "value"; readonly value: string | boolean | null }
  | { readonly kind: "call"; readonly name: string; readonly args: readonly Node[] }
  | { readonly kind: "cast"; readonly operand: Node; readonly type: DataType; readonly lenient: boolean };

/** An expression, with the name that `AS` gives it. */
export interface Named {
  readonly node: Node;
  readonly alias?: string;
}

/** One entry of a select list: an expression, or `*` without some columns. `of.*` stands for the fields of a struct. */
export type Item = Named | { readonly of?: string; readonly except: readonly string[] };

/** `SELECT items FROM __THIS__ WHERE where`. */
export interface Statement {
  readonly items: readonly Item[];
  readonly where?: Node;
}

/**
 * Maximum nesting depth of an expression. A chain of AND, of OR or of WHEN, and the list of an IN, count as one level.
 */
export const MAX_DEPTH = 256;

const TYPES: Readonly<Record<string, DataType>> = {
  boolean: "boolean",
  tinyint: "byte",
  byte: "byte",
  smallint: "short",
  short: "short",
  int: "integer",
  integer: "integer",
  bigint: "long",
  long: "long",
  float: "float",
  real: "float",
  double: "double",
  string: "string",
  varchar: "string",
  char: "string",
  binary: "binary",
  date: "date",
  timestamp: TIMESTAMP,
  timestamp_ltz: TIMESTAMP,
  timestamp_ntz: { ...TIMESTAMP, utc: false },
};

/** The type that SQL calls by this name, with the sizes in brackets after it. */
export function typeNamed(name: string, [precision = 10, scale = 0]: readonly number[] = []): DataType {
  const key = name.toLowerCase();
  if (Object.hasOwn(TYPES, key)) return TYPES[key];
  if (!["decimal", "dec", "numeric"].includes(key)) {
    throw new PipefitError(`there is no type ${quote(name)}. ${suggest(name, [...Object.keys(TYPES), "decimal"])}`);
  }
  if (precision >= 1 && precision <= 38 && scale <= precision) return { kind: "decimal", precision, scale };
  throw new PipefitError(`a decimal has 1 to 38 digits and no more places than digits, not (${precision},${scale}).`);
}

function checkDepth(depth: number): boolean {
  if (depth <= MAX_DEPTH) return true;
  throw new PipefitError(`the expression nests more than ${MAX_DEPTH} deep. Compute a part of it as a column first.`);
}

/** The expressions directly inside one. */
function childrenOf(node: Node): readonly Node[] {
  return node.kind === "call" ? node.args : node.kind === "cast" ? [node.operand] : [];
}

/** An expression and all those inside it, outermost first. */
export function nodesIn(root: Node): Node[] {
  const nodes: Node[] = [];
  for (let level = [root], depth = 1; level.length > 0 && checkDepth(depth); depth++) {
    for (const node of level) nodes.push(node);
    level = [...new Set(level.flatMap(childrenOf))];
  }
  return nodes;
}

/** Rejects a tree that is too deep. The grammar counts only brackets, not a long chain such as a + b + c. */
function shallow(node: Node): Node {
  nodesIn(node);
  return node;
}

function syntaxError(text: string, { location, expected }: ParseError, advice: string): PipefitError {
  const { offset } = location.start;
  const options = new Set(expected.map(({ description, text }) => description ?? (text ? quote(text) : "the end")));
  const found = offset < text.length ? quote(text.slice(offset, offset + 24)) : "the end";
  const wanted = options.has("an expression") ? ["an expression"] : [...options];
  const problem =
    wanted.length <= 3 ? `expected ${wanted.join(" or ")}, but found ${found}` : `${found} is not expected`;
  return new PipefitError(`cannot parse ${quote(text)} at character ${offset + 1}: ${problem}. ${advice}`);
}

function parseRule<T>(startRule: string, text: string, advice: string): T {
  try {
    return parse(text, { startRule, typeNamed, checkDepth }) as T;
  } catch (error) {
    throw error instanceof SyntaxError ? syntaxError(text, error as SyntaxError & ParseError, advice) : error;
  }
}

const QUOTING = "Text goes in 'quotes', and a name with spaces or symbols in `backticks`.";

/** Parses an entry of a select list. */
export function parseItem(text: string): Item {
  const item = parseRule<Item>("OneItem", text, QUOTING);
  return "node" in item ? { ...item, node: shallow(item.node) } : item;
}

/** Parses an expression that has no alias. */
export function parseExpression(text: string): Node {
  return shallow(parseRule("OneExpression", text, QUOTING));
}

/** Checks an expression, and separates its text from its alias. */
export function splitAlias(text: string): { readonly sql: string; readonly alias?: string } {
  const item = parseItem(text);
  if ("node" in item) return item as Named & { readonly sql: string };
  throw new PipefitError(`${quote(text)} is a list of columns, not an expression. Pass it to select as a string.`);
}

/** Parses the name of a type. */
export function parseType(text: string): DataType {
  return parseRule("OneType", text, "Name a type such as int, double, string, decimal(10,2) or array<string>.");
}

/** Parses the statement of a SQLTransformer. */
export function parseStatement(text: string): Statement {
  const {
    items,
    alias = "",
    where,
  } = parseRule<Statement & { readonly alias?: string }>(
    "Statement",
    text,
    "Only SELECT expressions FROM __THIS__ WHERE condition is supported: no joins, groups, windows, sorting or subqueries.",
  );
  const tables = ["__this__", alias.toLowerCase()];
  const unqualified = (node: Node): Node => {
    if (node.kind === "call") return { ...node, args: node.args.map(unqualified) };
    if (node.kind === "cast") return { ...node, operand: unqualified(node.operand) };
    const qualified = node.kind === "column" && node.path.length > 1 && tables.includes(node.path[0].toLowerCase());
    return qualified ? { ...node, path: node.path.slice(1) } : node;
  };
  return {
    items: items.map((item) => {
      if ("node" in item) return { ...item, node: unqualified(shallow(item.node)) };
      return item.of !== undefined && tables.includes(item.of.toLowerCase()) ? { except: item.except } : item;
    }),
    where: where && unqualified(shallow(where)),
  };
}

/** The conditions that must all hold for a condition to hold. */
export function conjunctsOf(node: Node): readonly Node[] {
  return node.kind === "call" && node.name === "and" ? node.args.flatMap(conjunctsOf) : [node];
}
