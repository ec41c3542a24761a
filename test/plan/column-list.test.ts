import { expect, test } from "vitest";
import { indexOfField } from "../../lib/columns/schema.js";
import { ColumnList } from "../../lib/plan/column-list.js";
import { sourceRef } from "../../lib/plan/graph.js";

const NAMES = ["a", "A", "b", "c", "Cc", "cC", "d.e"];
const refNamed = (name) => sourceRef(0, { name, type: "double" });

function searchSlowly(names, name) {
  if (names.includes(name)) return names.indexOf(name);
  const matches = names.filter((each) => each.toLowerCase() === name.toLowerCase());
  return matches.length > 1 ? "ambiguous" : names.indexOf(matches[0]);
}

function outcome(search) {
  try {
    return search();
  } catch (error) {
    return /ambiguous/.exec(error.message)?.[0];
  }
}

test("lists that branch from each other behave as copied arrays do", () => {
  let state = 7;
  const below = (limit) => {
    state = (state * 48271) % 2147483647;
    return state % limit;
  };
  const pairs = [{ list: ColumnList.of([]), refs: [] }];
  while (pairs.length < 400) {
    const { list, refs } = pairs[below(4) ? pairs.length - 1 : below(pairs.length)];
    const [position, ref] = [below(refs.length + 1), refNamed(NAMES[below(NAMES.length)])];
    pairs.push({ list: list.with(position, ref), refs: refs.toSpliced(position, 1, ref) });
  }
  for (const { list, refs } of pairs) {
    const names = refs.map((ref) => ref.field.name);
    for (const name of [...NAMES, "B", "CC", "z"]) {
      expect(outcome(() => list.indexOf(name))).toBe(searchSlowly(names, name));
    }
    expect(list.indexOf("`d.e`")).toBe(names.indexOf("d.e"));
    expect(outcome(() => indexOfField(list.schema, "CC"))).toBe(searchSlowly(names, "CC"));
    expect(list.refs).toEqual(refs);
  }
});
