/** How functions are declared. */
import { arrayOf, type DataType } from "../columns/schema.js";
import type { Cell } from "./cells.js";
import { implicitly } from "./coercion.js";
import { TIMESTAMP } from "./datetime/calendar.js";
import { type RowRules, rowwise, type Term } from "./term.js";

/** A function or an operator. */
export interface SqlFunction {
  /** The minimum and maximum number of arguments. */
  readonly arity: readonly [number, number];
  /** The types that its arguments are converted to, if those are fixed. */
  readonly takes?: readonly DataType[];
  /** Checks the arguments' types, and chooses how to compute. */
  bind(args: readonly Term[]): Term;
}

/** Functions by their names in lower case. */
export type Functions = Readonly<Record<string, SqlFunction>>;

/** Any number of arguments. */
export const MANY = Number.POSITIVE_INFINITY;

/** A function that resolves its types itself. */
export function generic(arity: number | readonly [number, number], bind: SqlFunction["bind"]): SqlFunction {
  return { arity: typeof arity === "number" ? [arity, arity] : arity, bind };
}

interface Cells {
  boolean: number;
  integer: number;
  long: bigint;
  double: number;
  string: string;
  binary: Uint8Array;
  date: number;
  timestamp: bigint;
  strings: readonly (string | null)[];
}

type Kind = keyof Cells;
type Parameter = Kind | `${Kind}?`;
type Arguments<P extends readonly Parameter[]> = {
  [K in keyof P]: P[K] extends `${infer Optional extends Kind}?` ? Cells[Optional] | undefined : Cells[P[K] & Kind];
};

function typeOf(parameter: Parameter): DataType {
  const kind = parameter.replace("?", "") as Kind;
  return kind === "timestamp" ? TIMESTAMP : kind === "strings" ? arrayOf("string") : kind;
}

/** A function of one row, with fixed types. A parameter that ends in `?` may be left out. */
export function fixed<const P extends readonly Parameter[], R extends Kind>(
  parameters: P,
  result: R,
  compute: (...args: Arguments<P>) => Cells[R] | null,
  rules?: RowRules,
): SqlFunction {
  const takes = parameters.map(typeOf);
  return {
    arity: [parameters.filter((parameter) => !parameter.endsWith("?")).length, parameters.length],
    takes,
    bind: (args) =>
      rowwise(
        typeOf(result),
        args.map((arg, index) => implicitly(arg, takes[index])),
        compute as unknown as (...cells: Cell[]) => Cell,
        rules,
      ),
  };
}

/** Memoizes `make` with a bounded cache, for a pattern or a format that is nearly always the same for all rows. */
export function memoize<T>(make: (text: string) => T): (text: string) => T {
  const known = new Map<string, T>();
  return (text) => {
    let made = known.get(text);
    if (made === undefined) {
      if (known.size >= 256) known.clear();
      made = make(text);
      known.set(text, made);
    }
    return made;
  };
}
