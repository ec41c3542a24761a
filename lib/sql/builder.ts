/** Expressions built by calls. Names and values are quoted as they go in, so text never turns into SQL. */
import { PipefitError } from "../columns/errors.js";
import { nodesIn, parseExpression, parseType, splitAlias } from "./syntax.js";

/** A value that `lit` takes. */
export type Literal = string | number | bigint | boolean | Date | null;

/** What an expression's methods take. A string here is a value, never a column's name or SQL. */
export type Operand = Expression | Literal;

/** A name as SQL. */
export function quoteName(name: string): string {
  if (typeof name !== "string") throw new PipefitError(`a column's name must be a string, but is ${String(name)}.`);
  return `\`${name.replaceAll("`", "``")}\``;
}

function literalText(value: Literal): string {
  if (typeof value === "string") return `'${value.replace(/['\\]/g, "\\$&")}'`;
  if (value === null || typeof value === "boolean") return String(value).toUpperCase();
  if (value instanceof Date && !Number.isNaN(value.getTime())) return `TIMESTAMP '${value.toISOString()}'`;
  if (typeof value === "bigint") return `${value}L`;
  if (typeof value !== "number") {
    throw new PipefitError(
      `a literal must be a string, number, bigint, boolean, date or null, but is ${String(value)}.`,
    );
  }
  if (!Number.isFinite(value)) return `CAST('${value}' AS DOUBLE)`;
  return Number.isSafeInteger(value) ? String(value) : `${value}D`;
}

const sqlOf = (operand: Operand): string => (operand instanceof Expression ? operand.sql : literalText(operand));

/** An expression over the columns of one row. It comes from `col`, `lit` or `expr`. */
export class Expression {
  /** @internal */
  constructor(
    /** @internal Safe to use as an operand without parentheses. */
    readonly sql: string,
    /** @internal */
    readonly name?: string,
  ) {}

  /** Names the column that it produces in `select` or `agg`. */
  as(name: string): Expression {
    return new Expression(this.sql, name);
  }

  /** The same as `as`. */
  alias(name: string): Expression {
    return this.as(name);
  }

  eq(other: Operand): Expression {
    return this.infix("=", other);
  }

  ne(other: Operand): Expression {
    return this.infix("<>", other);
  }

  lt(other: Operand): Expression {
    return this.infix("<", other);
  }

  le(other: Operand): Expression {
    return this.infix("<=", other);
  }

  gt(other: Operand): Expression {
    return this.infix(">", other);
  }

  ge(other: Operand): Expression {
    return this.infix(">=", other);
  }

  /** Like `eq`, but two nulls are equal and one null is not. */
  eqNullSafe(other: Operand): Expression {
    return this.infix("<=>", other);
  }

  plus(other: Operand): Expression {
    return this.infix("+", other);
  }

  minus(other: Operand): Expression {
    return this.infix("-", other);
  }

  times(other: Operand): Expression {
    return this.infix("*", other);
  }

  /** Division that does not truncate to an integer. */
  dividedBy(other: Operand): Expression {
    return this.infix("/", other);
  }

  mod(other: Operand): Expression {
    return this.infix("%", other);
  }

  and(other: Operand): Expression {
    return this.infix("AND", other);
  }

  or(other: Operand): Expression {
    return this.infix("OR", other);
  }

  not(): Expression {
    return new Expression(`(NOT ${this.sql})`);
  }

  isNull(): Expression {
    return this.infix("IS", null);
  }

  isNotNull(): Expression {
    return this.infix("IS NOT", null);
  }

  /** Whether it equals one of the values, which may come in a list. False if there are none. */
  isIn(...listed: readonly (Operand | readonly Operand[])[]): Expression {
    const values = listed.flat();
    return values.length === 0 ? lit(false) : new Expression(`(${this.sql} IN (${values.map(sqlOf).join(", ")}))`);
  }

  /** Whether it lies between the bounds, both inclusive. */
  between(low: Operand, high: Operand): Expression {
    return this.infix(`BETWEEN ${sqlOf(low)} AND`, high);
  }

  /** In the pattern, `%` is any text and `_` any character. */
  like(pattern: Operand): Expression {
    return this.infix("LIKE", pattern);
  }

  /** Whether a Java regular expression matches anywhere in it. */
  rlike(pattern: Operand): Expression {
    return this.infix("RLIKE", pattern);
  }

  contains(text: Operand): Expression {
    return call("contains", this, text);
  }

  startsWith(text: Operand): Expression {
    return call("startswith", this, text);
  }

  endsWith(text: Operand): Expression {
    return call("endswith", this, text);
  }

  /** As a type that SQL names, such as `"double"` or `"array<string>"`. */
  cast(type: string): Expression {
    parseType(type);
    return new Expression(`CAST(${this.sql} AS ${type}\n)`);
  }

  /** A struct's field, an array's item counted from 0, or a map's value. */
  get(key: Operand): Expression {
    return new Expression(`${this.sql}[${sqlOf(key)}]`);
  }

  /** Its SQL, which can go into a longer expression or a SQLTransformer's statement. */
  toString(): string {
    return this.name === undefined ? this.sql : `${this.sql} AS ${quoteName(this.name)}`;
  }

  private infix(operator: string, other: Operand): Expression {
    return new Expression(`(${this.sql} ${operator} ${sqlOf(other)})`);
  }
}

/** The column with this name, whatever characters it has. */
export function col(name: string): Expression {
  return new Expression(quoteName(name));
}

/** A constant. A whole number is an integer, or a long if it does not fit; any other number is a double. */
export function lit(value: Literal): Expression {
  return new Expression(literalText(value));
}

/**
 * An expression from SQL, which may end in `AS name`. As a template tag, it quotes the interpolated values: expr`age >
 * ${limit}`.
 */
export function expr(sql: string | TemplateStringsArray, ...operands: readonly Operand[]): Expression {
  const { sql: text, alias } = splitAlias(
    Array.isArray(sql) ? filled(sql as TemplateStringsArray, operands) : String(sql),
  );
  // The line break ends any comment that the text ends in.
  return new Expression(text.includes("--") ? `(${text}\n)` : `(${text})`, alias);
}

function filled(template: TemplateStringsArray, operands: readonly Operand[]): string {
  const marks = operands.map((_, index) => `operand ${index + 1}`);
  const nodes = nodesIn(
    parseExpression(splitAlias(String.raw(template, ...marks.map((mark) => `(${quoteName(mark)})`))).sql),
  );
  const found = new Set(nodes.map((node) => node.kind === "column" && node.path[0]));
  if (!marks.every((mark) => found.has(mark))) {
    throw new PipefitError("a value in an expr template is inside quotes or a comment. It is quoted for you.");
  }
  return String.raw(template, ...operands.map((operand) => `(${sqlOf(operand)})`));
}

function call(name: string, ...args: readonly Operand[]): Expression {
  return new Expression(`${name}(${args.map(sqlOf).join(", ")})`);
}
