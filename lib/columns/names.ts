/**
 * How a name that a user writes is matched with a column. As in Spark, case is ignored, and a name may be quoted in
 * backticks, which Spark requires if it has a dot. A column whose real name has the backticks takes precedence.
 */
import { PipefitError, quote } from "./errors.js";

function unquote(name: string): string {
  return name[0] === "`" && /^`(?:[^`]|``)+`$/.test(name) ? name.slice(1, -1).replaceAll("``", "`") : name;
}

/** A key that is equal for all names that may refer to the same column: it ignores case and backticks. */
export function foldName(name: string): string {
  return unquote(name).toLowerCase();
}

/** A name as written, without its backticks unless they are part of the name of `column`, which it refers to. */
export function resolveName(written: string, column?: { readonly name: string }): string {
  return column?.name.toLowerCase() === written.toLowerCase() ? written : unquote(written);
}

/**
 * The position of the column that a name refers to, or -1. An exact match takes precedence. `matching` returns the
 * positions, in order, of the columns that have a given name once they are converted to lower case.
 */
export function findName(
  name: string,
  matching: (folded: string) => readonly number[],
  nameAt: (position: number) => string,
): number {
  const matches = matching(name.toLowerCase());
  const exact = matches.find((position) => nameAt(position) === name);
  if (exact !== undefined) return exact;
  if (matches.length > 1) {
    const names = matches.map((position) => quote(nameAt(position))).join(" and ");
    throw new PipefitError(`column ${quote(name)} is ambiguous between ${names}. Use one of these exact names.`);
  }
  if (matches.length === 1) return matches[0];
  const unquoted = unquote(name);
  return unquoted === name ? -1 : findName(unquoted, matching, nameAt);
}

/** Like `findName`, for a list that may describe a column more than once. The function returns the first match. */
export function indexByName<T extends { readonly name: string }>(items: readonly T[]): (name: string) => T | undefined {
  const reversed = items.toReversed();
  const exact = new Map(reversed.map((item) => [item.name, item]));
  const folded = new Map(reversed.map((item) => [item.name.toLowerCase(), item]));
  const find = (name: string): T | undefined => exact.get(name) ?? folded.get(name.toLowerCase());
  return (name) => find(name) ?? find(unquote(name));
}
