/** What a model tells a reader about the columns that it will score, so that text is parsed as it was in training. */
import { type DataType, isFloating, isIntegral, kindOf } from "../columns/schema.js";
import type { DecimalMark } from "./text/values/numbers.js";

/** The number or date format of a column of a text file, as far as the file or the options determined it. */
export interface Spelling {
  readonly decimal?: DecimalMark;
  readonly dayFirst?: boolean;
  /** The options `timestampFormat` and `dateFormat`. */
  readonly patterns?: readonly string[];
}

/** One column that a model reads. The option `types` takes precedence over all of it. Plain data. */
export interface ExpectedColumn {
  readonly type: DataType;
  /** Set when the model has no record, and its stages only suggest the type. */
  readonly guessed?: boolean;
  readonly spelling?: Spelling;
  /** Set when the model is sure to fail on a value that is not a number, so that the reader can name its line. */
  readonly numeric?: boolean;
  /** Alternative forms of the labels, for a categorical column: see `labelSpellings`. */
  readonly labelSpellings?: LabelSpellings;
}

/** By the column's name in lower case. */
export type ExpectedColumns = ReadonlyMap<string, ExpectedColumn>;

/** Added to a text reader's options when its rows go to a model. */
export interface Expecting {
  readonly expected?: ExpectedColumns;
}

/** What is expected of a column, if anything. */
export function expectedColumn({ expected }: Expecting, name: string): ExpectedColumn | undefined {
  return expected?.get(name.toLowerCase());
}

/** Whether text is always parsed as this type, since inference would never arrive at it. */
export function isNeverInferred(type: DataType): boolean {
  return ["vector", "array", "binary"].includes(kindOf(type));
}

/** The type for a column of numbers: the one in training if it holds them, or else the inferred one, which is converted later. */
export function widenedType(inferred: DataType, expected?: ExpectedColumn): DataType {
  if (!expected || expected.guessed) return inferred;
  const { type } = expected;
  if (inferred === "integer" && (type === "long" || type === "double")) return type;
  return type === "float" && (isFloating(inferred) || isIntegral(inferred)) ? type : inferred;
}

/** For the canonical text of a number or a boolean, the labels that have that value: "2134" gives ["02134"]. */
export type LabelSpellings = ReadonlyMap<string, readonly string[]>;

/** The canonical text of a number or a boolean: 1.1 for 01.10, and true for TRUE. Other text is unchanged. */
export function canonicalText(text: string): string {
  if (/^(?:true|false)$/i.test(text)) return text.toLowerCase();
  if (/^[+-]?\d+(?:\.0*)?$/.test(text)) return String(BigInt(text.replace(/\..*/, "")));
  return /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d{1,2})?$/i.test(text) ? String(Number(text)) : text;
}

/** Groups labels by their canonical text. A label that is canonical, and alone in its group, needs no entry. */
export function labelSpellings(labels: Iterable<string>): LabelSpellings {
  const groups = new Map<string, string[]>();
  for (const label of labels) {
    const canonical = canonicalText(label);
    const group = groups.get(canonical);
    if (group) group.push(label);
    else groups.set(canonical, [label]);
  }
  return new Map([...groups].filter(([canonical, group]) => group.length > 1 || group[0] !== canonical));
}

/** The labels that a number or a boolean may stand for. Without any, its canonical text. */
export function labelsFor(text: string, spellings: LabelSpellings): readonly string[] {
  const canonical = canonicalText(text);
  return spellings.get(canonical) ?? [canonical];
}
