/** Spark's implicit type conversions, under its ANSI rules. */
import { PipefitError, quote } from "../columns/errors.js";
import {
  arrayOf,
  ColumnError,
  type DataType,
  isFloating,
  isIntegral,
  isNumeric,
  kindOf,
  typeName,
} from "../columns/schema.js";
import { cast } from "./cast.js";
import { asDecimalType, boundedDecimal, decimalType, isDecimal } from "./decimals.js";
import { constantValue, type Term } from "./term.js";

const WIDTHS: readonly DataType[] = ["byte", "short", "integer", "long", "float", "double"];

/** Whether a type is a date or a timestamp. */
export function isTemporal(type: DataType): boolean {
  return type === "date" || kindOf(type) === "timestamp";
}

function isAtomic(type: DataType): boolean {
  return isNumeric(type) || isTemporal(type) || type === "boolean" || type === "string" || type === "binary";
}

/** The common type of two types, if there is one. */
export function commonType(a: DataType, b: DataType): DataType | undefined {
  if (b === "void" || typeName(a) === typeName(b)) return a;
  if (a === "void") return b;
  if (a === "string" || b === "string") {
    const other = a === "string" ? b : a;
    return isIntegral(other) ? "long" : isNumeric(other) ? "double" : isAtomic(other) ? other : undefined;
  }
  if (isNumeric(a) && isNumeric(b)) {
    if (isFloating(a) || isFloating(b)) return "double";
    if (!isDecimal(a) && !isDecimal(b)) return WIDTHS[Math.max(WIDTHS.indexOf(a), WIDTHS.indexOf(b))];
    const [x, y] = [asDecimalType(a), asDecimalType(b)];
    return boundedDecimal(Math.max(x.precision - x.scale, y.precision - y.scale), Math.max(x.scale, y.scale), 0);
  }
  if (typeof a === "string" || typeof b === "string") {
    return isTemporal(a) && isTemporal(b) ? (a === "date" ? b : a) : undefined;
  }
  if (a.kind === "timestamp" && b.kind === "timestamp") {
    return { kind: "timestamp", unit: a.unit === b.unit ? a.unit : "ns", utc: a.utc || b.utc };
  }
  if (a.kind === "array" && b.kind === "array") {
    const element = commonType(a.element, b.element);
    return element && arrayOf(element);
  }
  if (a.kind !== "struct" || b.kind !== "struct" || a.fields.length !== b.fields.length) return undefined;
  const fields = a.fields.flatMap(({ name, type }, index) => {
    const other = b.fields[index];
    const common = name.toLowerCase() === other.name.toLowerCase() && commonType(type, other.type);
    return common ? { name, type: common } : [];
  });
  return fields.length === a.fields.length ? { kind: "struct", fields } : undefined;
}

/** A term's type, and its name if it has one, for a message. */
function described({ name, type }: Term): string {
  return name === undefined ? typeName(type) : `${quote(name)} (${typeName(type)})`;
}

/** An error about the types of some terms, which names the first column among them. */
function typeError(terms: readonly Term[], message: string): PipefitError {
  const column = terms.find((term) => term.name !== undefined)?.name;
  return column === undefined ? new PipefitError(message) : new ColumnError(column, "type", message);
}

/** Throws the error for an argument of the wrong type. */
export function rejectArgument(term: Term, expected: string): never {
  throw typeError([term], `needs ${expected}, but got ${described(term)}. Use CAST, or another function.`);
}

/** Casts the terms to their common type. */
export function unify(terms: readonly Term[]): Term[] {
  const type = terms.reduce<DataType | undefined>((all, term) => all && commonType(all, term.type), "void");
  if (type) return terms.map((term) => cast(term, type));
  const kinds = new Map(terms.filter((term) => term.type !== "void").map((term) => [typeName(term.type), term]));
  throw typeError(terms, `cannot mix ${[...kinds.values()].map(described).join(" and ")}. Cast them to one type.`);
}

/** Casts an integer that is combined with a decimal. A literal gets only as many digits as are written. */
export function toDecimalOperand(term: Term): Term {
  if (!term.literal || !isIntegral(term.type) || term.type === "byte") return cast(term, asDecimalType(term.type));
  return cast(term, decimalType(String(constantValue(term, "a literal")).replace("-", "").length, 0));
}

/** Implicitly casts an argument to the type that its function takes. */
export function implicitly(term: Term, to: DataType): Term {
  const from = term.type;
  const allowed =
    from === "void" ||
    typeName(from) === typeName(to) ||
    (isAtomic(from) && isAtomic(to) && (from === "string" || to === "string")) ||
    (isNumeric(from) && isNumeric(to)) ||
    (isTemporal(from) && isTemporal(to));
  return allowed ? cast(term, to) : rejectArgument(term, isNumeric(to) ? "a number" : `a ${typeName(to)}`);
}

/** An argument that may be of any numeric type. Text and NULL count as doubles. */
export function anyNumber(term: Term): Term {
  return isNumeric(term.type) ? term : implicitly(term, "double");
}
