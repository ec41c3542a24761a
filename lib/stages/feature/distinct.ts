import { quote } from "../../columns/errors.js";

/** Says which text is twice in a list whose positions are to stand for its texts, or gives false. */
export function repeated(list: string, texts: readonly string[]): string | false {
  const seen = new Set<string>();
  const twice = texts.find((text) => seen.size === seen.add(text).size);
  return twice !== undefined && `${list} has ${quote(twice)} twice`;
}
