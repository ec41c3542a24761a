/** Which columns pass through a step unchanged. */
import { nameOf } from "../../sql/naming.js";
import type { Item } from "../../sql/syntax.js";

/** For a column of a step's result, the input column that it is a copy of, if any. Both names are in lower case. */
export type ColumnOrigin = (name: string) => string | undefined;

/** The origins of the columns of a select list. */
export function originsInSelect(items: readonly Item[]): ColumnOrigin {
  const origins = new Map<string, string | undefined>();
  for (const item of items) {
    if (!("node" in item)) continue;
    const { node, alias } = item;
    const copied = node.kind === "column" && node.path.length === 1 ? node.path[0].toLowerCase() : undefined;
    origins.set((alias ?? nameOf(node)).toLowerCase(), copied);
  }
  return (name) => (origins.has(name) ? origins.get(name) : name);
}
