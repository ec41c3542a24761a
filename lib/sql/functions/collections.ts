/** Functions of arrays, structs and maps. */
import {
  allValid,
  type Column,
  itemType,
  type ListColumn,
  memberFields,
  type StructColumn,
} from "../../columns/column.js";
import { PipefitError, quote, suggest } from "../../columns/errors.js";
import { arrayOf, type DataType, indexOfField, kindOf, type Schema } from "../../columns/schema.js";
import { cast } from "../cast.js";
import { type Cell, compareCells, isOrdered } from "../cells.js";
import { commonType, implicitly, rejectArgument, unify } from "../coercion.js";
import { type Functions, fixed, generic, MANY, type SqlFunction } from "../signature.js";
import { constant, constantValue, derived, type Rows, rowwise, type Term } from "../term.js";

type List = readonly Cell[];

const TOTAL = { total: true };

function elementOf(term: Term): DataType {
  return kindOf(term.type) === "array" ? itemType(term.type) : rejectArgument(term, "an array");
}

function orderedElementOf(term: Term): DataType {
  return isOrdered(elementOf(term)) ? elementOf(term) : rejectArgument(term, "an array of values that can be compared");
}

function memberIndex(fields: Schema, name: string): number {
  const index = indexOfField(fields, name);
  const names = fields.map((field) => field.name);
  if (index < 0) throw new PipefitError(`the struct has no field ${quote(name)}. ${suggest(name, names)}`);
  return index;
}

/** A field of a struct, that field of each struct in an array, or a map's value for that key. */
export function member(term: Term, name: string): Term {
  const kind = kindOf(term.type);
  if (kind === "map") return lookUp(term, constant(name, "string"));
  const struct = kind === "array" ? itemType(term.type) : term.type;
  if (kindOf(struct) !== "struct") rejectArgument(term, `a struct with a field ${quote(name)}`);
  const index = memberIndex(memberFields(struct), name);
  const field = memberFields(struct)[index];
  const pick = (column: Column): Column => {
    const child = (column as StructColumn).children[index];
    return { ...child, valid: allValid([column, child]) };
  };
  const evaluate = (rows: Rows): Column => {
    const column = rows.get(term);
    return column.layout === "list" ? { ...column, items: pick(column.items) } : pick(column);
  };
  return { ...derived(kind === "array" ? arrayOf(field.type) : field.type, [term], evaluate, TOTAL), name: field.name };
}

function entryFields(map: Term): Schema {
  return kindOf(map.type) === "map" ? memberFields(itemType(map.type)) : rejectArgument(map, "a map");
}

function lookUp(map: Term, key: Term): Term {
  const [keys, values] = entryFields(map);
  const find = (entries: readonly List[], wanted: Cell): Cell =>
    entries.find((entry) => compareCells(entry[0], wanted) === 0)?.[1] ?? null;
  return rowwise(values.type, [map, implicitly(key, keys.type)], find, TOTAL);
}

/** An item of an array. Counted from 1, a negative index counts back from the end. */
function item(list: Term, index: Term, first: 0 | 1, lenient: boolean): Term {
  if (kindOf(list.type) === "map") return lookUp(list, index);
  if (list.type === "vector") rejectArgument(list, "an array, which vector_to_array makes of a vector");
  return rowwise(elementOf(list), [list, implicitly(index, "integer")], (items: List, at: number) => {
    if (at === 0 && first === 1) throw new PipefitError("items count from 1, or back from -1, so there is no item 0.");
    const found = items[at < 0 && first === 1 ? items.length + at : at - first];
    if (found !== undefined || lenient) return found ?? null;
    const remedy = first === 1 ? "try_element_at" : "get";
    throw new PipefitError(`an array of ${items.length} items has no index ${at}. Use ${remedy} to get null for it.`);
  });
}

const subscript = generic(2, ([base, index]) => {
  const byName = kindOf(base.type) === "struct" || (kindOf(base.type) === "array" && index.type === "string");
  return byName ? member(base, String(constantValue(index, "a field's name"))) : item(base, index, 0, false);
});

function struct(names: readonly string[], members: readonly Term[]): Term {
  const fields = members.map(({ type }, index) => ({ name: names[index], type }));
  const evaluate = (rows: Rows): Column => {
    return { layout: "struct", length: rows.length, valid: null, children: members.map((each) => rows.get(each)) };
  };
  return derived({ kind: "struct", fields }, members, evaluate, TOTAL);
}

const namedStruct = generic([2, MANY], (args) => {
  if (args.length % 2 === 1) throw new PipefitError("needs a name and a value for each field.");
  const [names, members] = [0, 1].map((parity) => args.filter((_, index) => index % 2 === parity));
  return struct(
    names.map((name) => String(constantValue(name, "a field's name"))),
    members,
  );
});

const size = generic(1, ([list]) => {
  if (kindOf(list.type) !== "map") elementOf(list);
  const evaluate = (rows: Rows): Column => {
    const { length, offsets, valid } = rows.get(list) as ListColumn;
    const values = Float64Array.from({ length }, (_, row) => offsets[row + 1] - offsets[row]);
    return { layout: "number", length, valid, values };
  };
  return derived("integer", [list], evaluate, TOTAL);
});

/**
 * A function of an array and a value, which are cast to a common type. Without `result`, it returns an array of that
 * type.
 */
function search(compute: (items: List, matches: (cell: Cell) => boolean) => Cell, result?: DataType): SqlFunction {
  return generic(2, ([list, value]) => {
    const element = orderedElementOf(list);
    const mixed = value.type === "void" || (element === "string") !== (value.type === "string");
    const type = (!mixed && commonType(element, value.type)) || rejectArgument(value, "a value of the array's type");
    return rowwise(
      result ?? arrayOf(type),
      [cast(list, arrayOf(type)), cast(value, type)],
      (items: List, wanted: Cell) => compute(items, (cell) => compareCells(cell, wanted) === 0),
    );
  });
}

/** A function from an array that has an order to another of its type, or with `toItem` to one item. */
function rearrange(compute: (items: List) => Cell, { toItem = false } = {}): SqlFunction {
  return generic(1, ([list]) => {
    const element = orderedElementOf(list);
    return rowwise(toItem ? element : list.type, [list], compute, TOTAL);
  });
}

const present = (items: List): List => items.filter((cell) => cell !== null);
const sorted = (items: List): List => items.toSorted(compareCells);

function distinct(items: List): List {
  if (items.every((cell) => cell === null || typeof cell !== "object")) return [...new Set(items)];
  return items.filter((cell, index) => items.findIndex((other) => compareCells(cell, other) === 0) === index);
}

function slice(items: List, start: number, count: number): List {
  if (start === 0 || count < 0)
    throw new PipefitError("the start of a slice must not be 0, and its length must be at least 0.");
  const from = start > 0 ? start - 1 : items.length + start;
  return from < 0 ? [] : items.slice(from, from + count);
}

const concat = generic([0, MANY], (operands) => {
  if (operands.some(({ type }) => kindOf(type) === "array")) {
    operands.forEach(elementOf);
    const args = unify(operands);
    return rowwise(args[0].type, args, (...lists: List[]) => lists.flat(), TOTAL);
  }
  if (operands.length > 0 && operands.every(({ type }) => type === "binary")) {
    return rowwise("binary", operands, (...parts: Uint8Array[]) => Buffer.concat(parts), TOTAL);
  }
  const args = operands.map((operand) => implicitly(operand, "string"));
  return rowwise("string", args, (...texts: string[]) => texts.join(""), TOTAL);
});

const mapSide = (side: number): SqlFunction =>
  generic(1, ([map]) =>
    rowwise(arrayOf(entryFields(map)[side].type), [map], (entries: readonly List[]) =>
      entries.map((entry) => entry[side]),
    ),
  );

/** Arrays, structs and maps. */
export const collectionFunctions: Functions = {
  "[]": subscript,
  get: generic(2, ([list, index]) => item(list, index, 0, true)),
  element_at: generic(2, ([list, index]) => item(list, index, 1, false)),
  try_element_at: generic(2, ([list, index]) => item(list, index, 1, true)),
  array: generic([0, MANY], (operands) => {
    const args = unify(operands);
    return rowwise(arrayOf(args[0]?.type ?? "void"), args, (...cells: Cell[]) => cells, { nulls: true, total: true });
  }),
  struct: generic([1, MANY], (args) =>
    struct(
      args.map(({ name }, index) => name ?? `col${index + 1}`),
      args,
    ),
  ),
  named_struct: namedStruct,
  size,
  array_size: size,
  cardinality: size,
  array_contains: search((items, matches) => (items.some(matches) ? 1 : items.includes(null) ? null : 0), "boolean"),
  array_position: search((items, matches) => BigInt(items.findIndex(matches) + 1), "long"),
  array_remove: search((items, matches) => items.filter((cell) => !matches(cell))),
  array_min: rearrange((items) => sorted(present(items))[0] ?? null, { toItem: true }),
  array_max: rearrange((items) => sorted(items).at(-1) ?? null, { toItem: true }),
  array_distinct: rearrange(distinct),
  array_compact: rearrange(present),
  array_sort: rearrange((items) => [...sorted(present(items)), ...items.filter((cell) => cell === null)]),
  sort_array: generic([1, 2], ([list, ascending]) => {
    const forwards = !ascending || constantValue(implicitly(ascending, "boolean"), "the direction");
    return rearrange((items) => (forwards ? sorted(items) : sorted(items).toReversed())).bind([list]);
  }),
  array_join: fixed(["strings", "string", "string?"], "string", (items, between, filler) =>
    items.flatMap((text) => text ?? filler ?? []).join(between),
  ),
  slice: generic(3, ([list, ...range]) =>
    rowwise(arrayOf(elementOf(list)), [list, ...range.map((each) => implicitly(each, "integer"))], slice),
  ),
  flatten: generic(1, ([list]) => {
    if (kindOf(elementOf(list)) !== "array") rejectArgument(list, "an array of arrays");
    return rowwise(elementOf(list), [list], (lists: List) => (lists.includes(null) ? null : lists.flat()));
  }),
  concat,
  reverse: generic(1, ([arg]) =>
    kindOf(arg.type) === "array"
      ? rowwise(arg.type, [arg], (items: List) => items.toReversed())
      : fixed(["string"], "string", (text) => [...text].reverse().join("")).bind([arg]),
  ),
  map_keys: mapSide(0),
  map_values: mapSide(1),
};
