/**
 * The graph that stages build instead of computing anything. A `Ref` is a column as a pure function of one row, and a
 * `Scope` is a set of rows. Both have a key that is derived from their inputs, so that equal work is done once across
 * folds and grid points, and a cache can identify what it holds.
 */

import { createHash } from "node:crypto";
import type { AssembledColumn } from "../columns/assembled.js";
import type { Column, NumberColumn, TextColumn } from "../columns/column.js";
import type { RowValue, RowValueOf } from "../columns/row-values.js";
import { type DataType, type Field, vectorSize } from "../columns/schema.js";
import type { Spelling } from "../formats/expected-columns.js";
import type { Slice } from "./scanning.js";

/** A column that can be computed. `C` is its layout. */
export interface Ref<C extends Column = Column> {
  readonly key: string;
  readonly field: Field;
  readonly node: Node<C>;
  /** Whether it depends on an estimator that has not been fitted yet. */
  readonly pending: boolean;
  /** For a column that was read from CSV, the format of its numbers or dates. */
  readonly spelling?: Spelling;
  /** For a model input that is scored in a more precise type, its type in training. */
  readonly fittedType?: DataType;
}

type Node<C extends Column> =
  /** A column of a source, or without `column` each row's position in that source. */
  | { readonly kind: "source"; readonly source: number; readonly column?: string }
  | {
      readonly kind: "derived";
      readonly inputs: readonly Ref[];
      readonly stage: string;
      /** Set for vectors that are only written out from their parts, which the cache then keeps in their place. */
      readonly joinsParts?: boolean;
      /** Set for parts that are only other parts, scaled. A linear learner reads those instead. */
      readonly scaling?: Scaling;
      compute(inputs: readonly Column[]): C;
      readonly computeRow?: ComputeRow<readonly Ref[]>;
      /** On a Tokenizer's output, the text that it splits. HashingTF hashes that directly and builds no token column. */
      readonly tokenizedText?: Ref<TextColumn>;
    }
  | { readonly kind: "pending"; readonly inputs: readonly Ref[] }
  /** A column of a union: `inputs[i]` for the rows of `scopes[i]`. */
  | { readonly kind: "union"; readonly inputs: readonly Ref<C>[]; readonly scopes: readonly Scope[] };

/** Vectors whose values are `(x - shift) * factor`, for each x of `input`. */
export interface Scaling {
  readonly input: Ref<AssembledColumn>;
  readonly factors: Float64Array;
  readonly shifts?: Float64Array;
}

/** The columns that a list of refs stands for. */
export type ColumnsOf<I extends readonly Ref[]> = { readonly [K in keyof I]: I[K] extends Ref<infer C> ? C : never };

/**
 * Computes a column's cell for a single row, with the same result as in a batch. It must not change its inputs, and it
 * returns undefined to leave a row to the code for batches, as it should any row that is an error.
 */
export type ComputeRow<I extends readonly Ref[]> = (
  inputs: { readonly [K in keyof I]: I[K] extends Ref<infer C> ? RowValueOf<C> : never },
) => RowValue | undefined;

/** The rows of `parent` for which `mask` is true. */
export interface Filter {
  readonly kind: "filter";
  readonly key: string;
  readonly pending: boolean;
  readonly parent: Scope;
  readonly mask: Ref<NumberColumn>;
  /** Set when its rows are groups, which only reuse the positions of source rows. */
  readonly grouped?: boolean;
  /** Whether it is guaranteed to keep no row of a slice, which then need not be read. */
  rulesOut?(slice: Slice): boolean;
}

/** A set of rows. */
export type Scope =
  | { readonly kind: "source"; readonly key: string; readonly pending: false; readonly source: number }
  | { readonly kind: "union"; readonly key: string; readonly pending: boolean; readonly parts: readonly Scope[] }
  | Filter;

/** A column, for a set of rows. */
export interface Selection {
  readonly ref: Ref;
  readonly scope: Scope;
}

/** Hashes these parts into a key. */
export function makeKey(...parts: readonly string[]): string {
  return makeKeyFromList(parts);
}

/** Every replay derives mostly the same keys again, and looking one up takes a fraction of the time of hashing it. */
const recentKeys = new Map<string, string>();
const MAX_RECENT_KEYS = 4096;
const MAX_RECENT_LENGTH = 1024;

/** Like `makeKey`, for a list that may be too long to pass as arguments. */
export function makeKeyFromList(parts: readonly string[]): string {
  const text = JSON.stringify(parts);
  if (text.length > MAX_RECENT_LENGTH) return hash(text);
  let key = recentKeys.get(text);
  if (key === undefined) {
    if (recentKeys.size === MAX_RECENT_KEYS) recentKeys.clear();
    key = hash(text);
    recentKeys.set(text, key);
  }
  return key;
}

function hash(text: string): string {
  return createHash("sha1").update(text).digest("hex").slice(0, 20);
}

/** A column of a source. */
export function sourceRef(source: number, field: Field): Ref {
  return {
    key: `${source}:${field.name}`,
    field,
    node: { kind: "source", source, column: field.name },
    pending: false,
  };
}

/** Each row's position in a source, counted from 0 across all its files. */
export function positionRef(source: number): Ref<NumberColumn> {
  return {
    key: `${source}#`,
    field: { name: "position", type: "double" },
    node: { kind: "source", source },
    pending: false,
  };
}

/** A long batch of dense vectors of this size takes 256 MB. */
const MAX_NARROW_SIZE = 1024;

/** Whether a column may take so many bytes for each row that its batches must not be long. */
export function isWide({ field, node, pending }: Ref): boolean {
  const { type } = field;
  if (pending) return false;
  if (type !== "vector") return typeof type !== "string" && type.kind === "array";
  // Parts take no more than the columns that they come from, unless centering makes sparse ones dense.
  const parts = node.kind === "derived" && node.joinsParts ? node.inputs[0].node : undefined;
  if (parts && !(parts.kind === "derived" && parts.scaling?.shifts)) return false;
  return (vectorSize(field) ?? Number.POSITIVE_INFINITY) > MAX_NARROW_SIZE;
}

/** The filters that lead from all rows of a source to a scope, first to last; undefined if it has none of those rows. */
export function filtersFor(scope: Scope, source: number): Filter[] | undefined {
  if (scope.kind === "source") return scope.source === source ? [] : undefined;
  if (scope.kind === "union") return scope.parts.map((part) => filtersFor(part, source)).find(Boolean);
  const before = filtersFor(scope.parent, source);
  return before && [...before, scope];
}

/** Whether a scope may have rows in a slice. */
export function mayHaveRows(scope: Scope, slice: Slice): boolean {
  return filtersFor(scope, slice.source)?.every((filter) => !filter.rulesOut?.(slice)) ?? false;
}

/** Resolves a column for the rows of one source. Only a column of a union resolves to a different one. */
export function refFor(ref: Ref, source: number): Ref {
  const { node } = ref;
  if (node.kind !== "union") return ref;
  return refFor(node.inputs[node.scopes.findIndex((scope) => filtersFor(scope, source))], source);
}

/** The rows of all these scopes, which have no source in common. */
export function unionScope(parts: readonly Scope[]): Scope {
  const key = makeKey("union", ...parts.map((part) => part.key));
  return { kind: "union", key, pending: parts.some((part) => part.pending), parts };
}

/**
 * Finds the dependencies of some columns that can already be computed, and so are worth caching until the rest is
 * fitted. `seen` has the keys and input lists that earlier calls for this scope have visited, which are skipped.
 */
export function findComputable(refs: readonly Ref[], scope: Scope, seen: Set<string | readonly Ref[]>): Selection[] {
  const masks: Ref[] = [];
  let resolved = scope;
  while (resolved.pending) {
    if (resolved.kind !== "filter") return [];
    masks.push(resolved.mask);
    resolved = resolved.parent;
  }
  const found: Selection[] = [];
  const visit = (ref: Ref): void => {
    if (seen.has(ref.key)) return;
    seen.add(ref.key);
    const { node } = ref;
    // While a filter is pending, a computation could fail on exactly the rows that the filter will drop.
    const ready = !ref.pending && (node.kind !== "derived" || (resolved === scope && !node.joinsParts));
    if (ready) found.push({ ref, scope: resolved });
    // All the outputs of an unfitted stage share one list of inputs.
    else if (node.kind !== "source" && node.kind !== "union" && !seen.has(node.inputs)) {
      seen.add(node.inputs);
      node.inputs.forEach(visit);
    }
  };
  for (const ref of refs) [ref, ...masks].forEach(visit);
  return found;
}
