import { quote } from "../../columns/errors.js";

/** Describes the first duplicate in a list whose entries must be unique, or returns false if there is none. */
export function repeated(list: string, texts: readonly string[]): string | false {
  const seen = new Set<string>();
  const twice = texts.find((text) => seen.size === seen.add(text).size);
  return twice !== undefined && `${list} has ${quote(twice)} twice`;
}
