/** A param is declared once. Its type, default, check, saved form and JSON Schema all derive from that. */
import { PipefitError, quote } from "../../columns/errors.js";
import { asDouble, isRecord } from "../../columns/from-values.js";
import { narrowLong } from "../../columns/values.js";

/** The kind of a param's value, which determines how Spark formats it in a saved model. */
export type ParamKind = "string" | "boolean" | "int" | "long" | "double" | "vector" | "matrix" | "stage" | "custom";

/** How a param's values are checked and described. */
export interface ParamType<T> {
  /** For a list, the kind of its innermost items. */
  readonly kind: ParamKind;
  /** Completes "must be ...". */
  readonly expected: string;
  /** The JSON Schema of its value in a pipeline file. */
  readonly json: Readonly<Record<string, unknown>>;
  /** The value in its normal form, or undefined if it is not allowed. */
  parse(value: unknown): T | undefined;
}

/** The role of the column that a param names: an input, a label or weight that only training reads, or an output. */
export type ColumnRole = "input" | "label" | "output";

interface Declaration<T> extends ParamType<T> {
  readonly doc: string;
  readonly role?: ColumnRole;
  /** Whether the stage cannot run while it is unset. */
  readonly required?: boolean;
  defaultFor?(uid: string): T;
}

/** One param of a stage. `Unset` is `undefined` for a param that may have no value, and `never` otherwise. */
export class Param<T, Unset = undefined> {
  /** Only carries the type. */
  declare readonly value: T | Unset;

  constructor(readonly declaration: Declaration<T>) {}

  /** The same param with a default, which may depend on the stage's uid. */
  default(value: T | ((uid: string) => T)): Param<T, never> {
    const defaultFor = typeof value === "function" ? (value as (uid: string) => T) : () => value;
    return new Param({ ...this.declaration, defaultFor });
  }

  /** The same param, which must be set before the stage is used. */
  required(): Param<T, never> {
    return new Param({ ...this.declaration, required: true });
  }
}

/** The params of a stage, by name. */
export type Params = Readonly<Record<string, Param<unknown, unknown>>>;

/** The values of a stage's params, defaults included. */
export type ParamValues<P extends Params> = { readonly [Name in keyof P]: P[Name]["value"] };

/** Bounds on a number: `min` and `max` are inclusive, and `above` and `below` are exclusive. */
export interface Bounds {
  readonly min?: number;
  readonly max?: number;
  readonly above?: number;
  readonly below?: number;
}

function numberType(kind: "int" | "double", bounds: Bounds = {}): ParamType<number> {
  const { min, max, above, below } = bounds;
  const limits = Object.entries({ "at least": min, above, "at most": max, below }).filter(
    ([, limit]) => limit !== undefined,
  );
  const range = { minimum: min, maximum: max, exclusiveMinimum: above, exclusiveMaximum: below };
  return {
    kind,
    expected: [kind === "int" ? "a whole number" : "a number", ...limits.map((limit) => limit.join(" "))].join(", "),
    json:
      kind === "int"
        ? { type: "integer", ...range }
        : { anyOf: [{ type: "number", ...range }, { enum: ["NaN", "Infinity", "-Infinity"] }] },
    parse(value) {
      const x = asDouble(value);
      if (x === undefined || (kind === "int" && x !== (x | 0))) return undefined;
      const low = (min === undefined || x >= min) && (above === undefined || x > above);
      return low && (max === undefined || x <= max) && (below === undefined || x < below) ? x : undefined;
    },
  };
}

function listType<T>(item: ParamType<T>): ParamType<readonly T[]> {
  return {
    kind: item.kind,
    expected: `a list, each item ${item.expected}`,
    json: { type: "array", items: item.json },
    parse(value) {
      const items = Array.isArray(value) || value instanceof Float64Array ? Array.from(value, item.parse) : undefined;
      return items?.every((each): each is T => each !== undefined) ? Object.freeze(items) : undefined;
    },
  };
}

const STRING: ParamType<string> = {
  kind: "string",
  expected: "a string",
  json: { type: "string" },
  parse: (value) => (typeof value === "string" ? value : undefined),
};

const BOOLEAN: ParamType<boolean> = {
  kind: "boolean",
  expected: "true or false",
  json: { type: "boolean" },
  parse: (value) => (typeof value === "boolean" ? value : undefined),
};

const LONG: ParamType<number | bigint> = {
  kind: "long",
  expected: "a whole number of 64 bits",
  json: { type: "integer" },
  parse(value) {
    if (typeof value === "bigint") return BigInt.asIntN(64, value) === value ? narrowLong(value) : undefined;
    return typeof value === "number" && Number.isSafeInteger(value) ? value : undefined;
  },
};

const DOUBLES = listType(numberType("double"));

const VECTOR: ParamType<readonly number[]> = {
  ...DOUBLES,
  kind: "vector",
  expected: "a vector",
  json: { anyOf: [DOUBLES.json, { type: "object", required: ["size", "indices", "values"] }] },
  parse(value) {
    const values = DOUBLES.parse(isRecord(value) ? value.values : value);
    if (!values || !isRecord(value) || value.indices === undefined) return values;
    const size = numberType("int", { min: 0 }).parse(value.size);
    const indices = listType(numberType("int", { min: 0, below: size ?? 0 })).parse(value.indices);
    if (size === undefined || indices?.length !== values.length) return undefined;
    const dense = new Array<number>(size).fill(0);
    for (const [k, index] of indices.entries()) dense[index] = values[k];
    return Object.freeze(dense);
  },
};

const ROWS = listType(DOUBLES);

const MATRIX: ParamType<readonly (readonly number[])[]> = {
  ...ROWS,
  kind: "matrix",
  expected: "a matrix, as a list of rows of one length",
  parse(value) {
    const rows = ROWS.parse(value);
    return rows?.every((row) => row.length === rows[0].length) ? rows : undefined;
  },
};

function of<T>(type: ParamType<T>, doc: string, role?: ColumnRole): Param<T> {
  return new Param({ ...type, doc, role });
}

/** Declares params. Each is optional until `.default(value)` or `.required()` says otherwise. */
export const param = {
  string: (doc: string): Param<string> => of(STRING, doc),
  strings: (doc: string): Param<readonly string[]> => of(listType(STRING), doc),
  boolean: (doc: string): Param<boolean> => of(BOOLEAN, doc),
  int: (doc: string, bounds?: Bounds): Param<number> => of(numberType("int", bounds), doc),
  ints: (doc: string, bounds?: Bounds): Param<readonly number[]> => of(listType(numberType("int", bounds)), doc),
  long: (doc: string): Param<number | bigint> => of(LONG, doc),
  double: (doc: string, bounds?: Bounds): Param<number> => of(numberType("double", bounds), doc),
  doubles: (doc: string, bounds?: Bounds): Param<readonly number[]> => of(listType(numberType("double", bounds)), doc),
  doubleLists: (doc: string): Param<readonly (readonly number[])[]> => of(listType(DOUBLES), doc),
  vector: (doc: string): Param<readonly number[]> => of(VECTOR, doc),
  matrix: (doc: string): Param<readonly (readonly number[])[]> => of(MATRIX, doc),
  column: (role: ColumnRole, doc: string): Param<string> => of(STRING, doc, role),
  columns: (role: ColumnRole, doc: string): Param<readonly string[]> => of(listType(STRING), doc, role),
  /**
   * One of a fixed set of strings. Spark ignores case for some of these params, so case is ignored for all of them
   * here.
   */
  choice<const Choice extends string>(doc: string, choices: readonly Choice[]): Param<Choice> {
    const parse = (value: unknown): Choice | undefined =>
      choices.find((choice) => typeof value === "string" && choice.toLowerCase() === value.toLowerCase());
    return of(
      { kind: "string", expected: `one of ${choices.map(quote).join(", ")}`, json: { enum: choices }, parse },
      doc,
    );
  },
  /** A value with a custom check. */
  of: <T>(type: ParamType<T>, doc: string): Param<T> => of(type, doc),
  listOf: <T>(type: ParamType<T>, doc: string): Param<readonly T[]> => of(listType(type), doc),
};

/** A param's value as messages and `explainParams` show it. */
export function showValue(value: unknown): string {
  if (typeof value === "string") return quote(value);
  if (Array.isArray(value)) return `[${value.slice(0, 8).map(showValue).join(", ")}${value.length > 8 ? ", ..." : ""}]`;
  if (isRecord(value)) return typeof value.uid === "string" ? value.uid : "an object";
  return String(value);
}

/** Validates a value from the user or from a file. */
export function parseParam<T>(name: string, { declaration }: Param<T, unknown>, value: unknown): T {
  const parsed = declaration.parse(value);
  if (parsed === undefined)
    throw new PipefitError(`${name} must be ${declaration.expected}, but is ${showValue(value)}.`);
  return parsed;
}
