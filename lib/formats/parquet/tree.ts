/**
 * A file's schema as a tree. Parquet stores only leaves. Each entry of a leaf has a definition level, which
 * counts the fields on its path that are not null or empty, and a repetition level, which tells in which of the lists
 * on its path it begins a new item.
 */
import { arrayOf, type DataType, type Schema } from "../../columns/schema.js";
import { structType } from "../vector-struct.js";
import { type Meaning, meaningOf } from "./annotation.js";
import { check } from "./damage.js";
import { MAX_NESTING } from "./limits.js";
import { Converted, Logical, Physical, Repetition } from "./spec.js";
import type { Struct } from "./thrift.js";

interface Position {
  readonly name: string;
  readonly type: DataType;
  /** The definition level from which it is not null. */
  readonly defined: number;
  /** How many lists it is in: the highest repetition level that begins a new value of it. */
  readonly depth: number;
}

/** A column of stored values. */
export interface Leaf extends Position, Meaning {
  readonly kind: "leaf";
  /** Its index among the column chunks of a row group. */
  readonly index: number;
  readonly physical: number;
  /** The bytes of one value, or 0 if they vary. A boolean counts as 1. */
  readonly width: number;
}

/** A field of a file. Plain data. */
export type Node =
  | Leaf
  | (Position & { readonly kind: "list"; readonly item: Node })
  | (Position & { readonly kind: "struct"; readonly children: readonly Node[] });

/** A SchemaElement with its children. */
interface Element {
  readonly own: Struct;
  readonly name: string;
  readonly repetition: number;
  /** Null for a leaf. */
  readonly children: readonly Element[] | null;
  /** The index of its first leaf. */
  readonly index: number;
  readonly tooDeep: boolean;
}

/** By physical type. */
const WIDTHS = [1, 4, 8, 12, 4, 8, 0];

/** The top-level fields of a footer's SchemaElements, which come depth first, and the number of leaves. */
export function treeOf(elements: readonly Struct[]): { nodes: Node[]; leaves: number } {
  let [next, leaves] = [0, 0];
  const isGroup = (own: Struct): boolean => (own.number(5) ?? 0) > 0 || own.number(1) === undefined;
  const take = (): Struct => {
    check(next < elements.length, "its schema ends too early");
    if (!isGroup(elements[next])) leaves++;
    return elements[next++];
  };
  const nest = (level: number): Element => {
    const index = leaves;
    const own = take();
    const count = Math.max(0, own.number(5) ?? 0);
    const children: Element[] = [];
    const atLimit = level === MAX_NESTING && count > 0;
    if (atLimit) for (let left = count; left > 0; left--) left += Math.max(0, take().number(5) ?? 0);
    else while (children.length < count) children.push(nest(level + 1));
    const [name, repetition] = [own.text(4) ?? "", own.number(3) ?? Repetition.required];
    const tooDeep = atLimit || children.some((child) => child.tooDeep);
    return { own, name, repetition, children: isGroup(own) ? children : null, index, tooDeep };
  };
  const nodes = (nest(0).children ?? []).map((element) => {
    if (element.tooDeep) return unreadable(element.name, `it nests more than ${MAX_NESTING} levels deep`);
    const node = buildField(element, 0, 0);
    const reason = unsupportedReason(node);
    return reason === undefined ? node : unreadable(node.name, reason);
  });
  return { nodes, leaves };
}

function unreadable(name: string, reason: string): Node {
  return { kind: "struct", name, type: { kind: "unsupported", reason }, defined: 0, depth: 0, children: [] };
}

function unsupportedReason(node: Node): string | undefined {
  if (node.kind === "list") return unsupportedReason(node.item);
  if (node.kind === "struct")
    return node.children.length === 0
      ? "it has a struct with no fields"
      : node.children.map(unsupportedReason).find(Boolean);
  return typeof node.type !== "string" && node.type.kind === "unsupported" ? node.type.reason : undefined;
}

/** A repeated field that no LIST or MAP claims is a list that is never null, of items that are never null. */
function buildField(element: Element, defined: number, depth: number): Node {
  if (element.repetition !== Repetition.repeated) {
    return buildContent(element, element.repetition === Repetition.optional ? defined + 1 : defined, depth);
  }
  const item = buildContent(element, defined + 1, depth + 1);
  return { kind: "list", name: element.name, type: arrayOf(item.type), defined, depth, item };
}

/** An element whose own repetition has been counted in the levels. */
function buildContent(element: Element, defined: number, depth: number): Node {
  const { own, name, children, index } = element;
  if (children === null) {
    const physical = own.count(1, "a column's type");
    const width = physical === Physical.fixed ? own.count(2, "a column's width") : WIDTHS[physical];
    check(width > 0 || physical === Physical.bytes, "a column's type is unknown");
    return { kind: "leaf", name, ...meaningOf(own, physical, width), defined, depth, index, physical, width };
  }
  const [logical, converted] = [own.struct(10)?.choice, own.number(6)];
  const isMap = logical === Logical.map || converted === Converted.map || converted === Converted.mapKeyValue;
  const isList = logical === Logical.list || converted === Converted.list;
  if (!(isMap || isList) || children.length !== 1 || children[0].repetition !== Repetition.repeated) {
    return buildStruct(name, children, defined, depth);
  }
  const [repeated] = children;
  const members = repeated.children ?? [];
  if (isMap && members.length === 2) {
    const entry = members.map((member, at) => ({ ...member, name: at === 0 ? "key" : "value" }));
    const item = buildStruct(repeated.name, entry, defined + 1, depth + 1);
    const [key, value] = item.children.map((child) => child.type);
    return { kind: "list", name, type: { kind: "map", key, value }, defined, depth, item };
  }
  // Current writers wrap each item in a repeated group. In the older forms, the repeated field is the item itself.
  const wraps =
    members.length === 1 &&
    members[0].repetition !== Repetition.repeated &&
    repeated.name !== "array" &&
    repeated.name !== `${name}_tuple`;
  const item = wraps ? buildField(members[0], defined + 1, depth + 1) : buildContent(repeated, defined + 1, depth + 1);
  return { kind: "list", name, type: arrayOf(item.type), defined, depth, item };
}

function buildStruct(
  name: string,
  members: readonly Element[],
  defined: number,
  depth: number,
): Node & { kind: "struct" } {
  const children = members.map((member) => buildField(member, defined, depth));
  return { kind: "struct", name, type: structType(schemaOf(children)), defined, depth, children };
}

/** The names and types of some fields. */
export function schemaOf(nodes: readonly Node[]): Schema {
  return nodes.map(({ name, type }) => ({ name, type }));
}

/** The leaves of a field, in the order in which they are stored. */
export function leavesOf(node: Node): Leaf[] {
  if (node.kind === "leaf") return [node];
  return node.kind === "list" ? leavesOf(node.item) : node.children.flatMap(leavesOf);
}
