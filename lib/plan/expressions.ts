/** SQL expressions over a frame: computed columns, conditions and select lists. */

import { type Column, memberFields, type NumberColumn, numberColumn } from "../columns/column.js";
import { PipefitError, quote } from "../columns/errors.js";
import { resolveName } from "../columns/names.js";
import { type DataType, kindOf, requireField, wrongType } from "../columns/schema.js";
import { streamKey, uniformAt } from "../math/random.js";
import { bind } from "../sql/bind.js";
import { BUILT_INS } from "../sql/catalog.js";
import { implicitly } from "../sql/coercion.js";
import { member } from "../sql/functions/collections.js";
import { nameOf } from "../sql/naming.js";
import { generic, type SqlFunction } from "../sql/signature.js";
import type { Item, Named, Node } from "../sql/syntax.js";
import { constantValue, derived, Rows, type Term } from "../sql/term.js";
import type { Frame } from "./frame.js";
import type { Ref } from "./graph.js";

/** A term whose column is supplied before evaluation begins. */
function inputTerm(type: DataType, name?: string): Term {
  const evaluate = (): never => {
    throw new Error("an input is not computed");
  };
  return { type, name, constant: false, infallible: true, evaluate };
}

/** Each row's position in its table. A function that has it among its arguments is never treated as a constant. */
export const POSITION = inputTerm("double");

/** Unlike Spark's, the draws are a hash of the seed and the position, so they are the same on every read. */
const rand = generic([0, 1], ([seed]) => {
  if (!seed) throw new PipefitError("needs a seed, such as rand(42), so that every read gives the same rows.");
  const key = streamKey((constantValue(implicitly(seed, "long"), "the seed") as bigint | null) ?? 0);
  const evaluate = (rows: Rows): Column =>
    numberColumn((rows.get(POSITION) as NumberColumn).values.map((position) => uniformAt(key, position)));
  return derived("double", [POSITION], evaluate, { total: true });
});

/** The functions that expressions can call in this thread, UDFs included. */
export const functions = new Map<string, SqlFunction>([...BUILT_INS, ["rand", rand]]);

/** A path as a column of the frame and the fields inside it. A dot may also be part of a column's name. */
function splitPath(frame: Frame, path: readonly string[]): readonly string[] {
  if (frame.has(path[0])) return path;
  const whole = path.join(".");
  const parts = whole.split(".");
  const nested = !frame.has(whole) && frame.has(parts[0]) && kindOf(frame.column(parts[0]).field.type) === "struct";
  return nested ? parts : [whole];
}

/** The column that an expression refers to, if it is a plain column reference. */
export function plainColumn(frame: Frame, node: Node): Ref | undefined {
  const path = node.kind === "column" ? splitPath(frame, node.path) : [];
  return path.length === 1 ? frame.list.at(frame.positionOf(path[0])) : undefined;
}

/**
 * A column computed by the term that `make` builds, which gets its inputs from the function passed to it. `key` and
 * those inputs identify it.
 */
export function termRef(frame: Frame, key: string, make: (input: (ref: Ref) => Term) => Term): Ref {
  const inputs = new Map<Ref, Term>([[frame.position, POSITION]]);
  const term = make((ref) => {
    const input = inputs.get(ref) ?? inputTerm(ref.field.type, ref.field.name);
    inputs.set(ref, input);
    return input;
  });
  const terms = [...inputs.values()];
  return frame.deriveShared(key, { type: term.type }, [...inputs.keys()], (columns) => {
    const known = new Map<Term, Column>();
    for (let index = 0; index < terms.length; index++) known.set(terms[index], columns[index]);
    return new Rows(columns[0].length, known).get(term);
  });
}

/** An expression's column, under its alias or else its name as written. A plain column keeps its metadata. */
export function computed(frame: Frame, { node, alias }: Named): Ref {
  const plain = plainColumn(frame, node);
  const ref =
    plain ??
    termRef(frame, JSON.stringify(node), (input) => {
      const column = (path: readonly string[]): Term => {
        const [name, ...fields] = splitPath(frame, path);
        return fields.reduce((term, field) => member(term, field), input(frame.column(name)));
      };
      return bind(node, { column, functions });
    });
  const written = (node.kind === "column" && splitPath(frame, node.path).at(-1)) || nameOf(node);
  return {
    ...ref,
    field: { ...ref.field, name: alias ?? resolveName(written, plain?.field) },
  };
}

/** The column of a condition. */
export function buildMask(frame: Frame, node: Node): Ref<NumberColumn> {
  const ref = computed(frame, { node });
  const { type } = ref.field;
  if (type !== "boolean" && type !== "void") throw wrongType(ref.field, "a condition", "Compare it with something.");
  return ref as Ref<NumberColumn>;
}

function expandStar(frame: Frame, { of, except }: Exclude<Item, Named>): readonly Ref[] {
  let refs = frame.columns;
  if (of !== undefined) {
    const { field } = frame.column(of);
    if (kindOf(field.type) !== "struct") throw wrongType(field, "a struct", "Leave out the .* after it.");
    refs = memberFields(field.type).map(({ name }) => computed(frame, { node: { kind: "column", path: [of, name] } }));
  }
  const { schema } = frame.select(refs);
  const dropped = new Set(except.map((name) => requireField(schema, name)));
  return refs.filter((_, index) => !dropped.has(index));
}

/** The frame with the columns of a select list. An item may use the alias of an earlier one. */
export function project(frame: Frame, items: readonly Item[]): Frame {
  const columns: Ref[] = [];
  const taken = new Set<string>();
  let visible = frame;
  for (const item of items) {
    const refs = "node" in item ? [computed(visible, item)] : expandStar(frame, item);
    const names = refs.map((ref) => ref.field.name);
    const twice = names.find((name) => taken.has(name.toLowerCase()));
    if (twice !== undefined) {
      throw new PipefitError(`there would be two columns named ${quote(twice)}. Rename one with AS, or leave it out.`);
    }
    for (const name of names) taken.add(name.toLowerCase());
    for (const ref of refs) columns.push(ref);
    if ("node" in item && item.alias !== undefined && !visible.has(item.alias))
      visible = visible.append(item.alias, refs[0]);
  }
  return frame.select(columns);
}
