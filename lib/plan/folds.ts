/**
 * The folds of a cross-validation, as views. Each batch is copied once, grouped by fold in the order 0, 1, 2, 0, so that
 * every fold, and all the folds but any one, are consecutive rows. That is less than two copies for any number of folds.
 */
import { type NumberColumn, numberColumn } from "../columns/column.js";
import { maskBetween } from "../math/selection.js";
import { Frame } from "./frame.js";
import { type Filter, makeKey, type Ref, type Scope } from "./graph.js";

/** `length` of the `count` folds, from `first` on. The last fold is followed by fold 0. */
export interface FoldRange {
  /** Each row's fold, a whole number below `count`. */
  readonly folds: Ref<NumberColumn>;
  readonly count: number;
  readonly first: number;
  readonly length: number;
}

/** A filter that keeps the rows of its mask, but in the order of their folds. */
interface FoldFilter extends Filter {
  readonly range: FoldRange;
}

/** The folds that a filter keeps, if it groups its rows by them. */
export function foldRangeOf(filter: Filter): FoldRange | undefined {
  return (filter as Partial<FoldFilter>).range;
}

/** The rows of one fold or, with `outside`, of all the others. Within a batch, those come fold by fold. */
export function selectFold(
  frame: Frame,
  folds: Ref<NumberColumn>,
  count: number,
  fold: number,
  outside: boolean,
): Frame {
  const mask = frame.deriveShared(`fold ${fold} ${outside}`, { type: "boolean" }, [folds], ([{ values }]) =>
    numberColumn(maskBetween(values, fold, fold + 1, outside)),
  );
  const filter = frame.filter(mask).scope as Filter;
  const range = { folds, count, first: outside ? (fold + 1) % count : fold, length: outside ? count - 1 : 1 };
  const scope: FoldFilter = { ...filter, key: makeKey(filter.key, `of ${count}`), range };
  return new Frame({ ...frame, scope });
}

/** The same rows in the order of their positions, for an aggregation that relies on that. */
export function inRowOrder(frame: Frame): Frame {
  const restore = (scope: Scope): Scope => {
    if (scope.kind !== "filter") return scope;
    const parent = restore(scope.parent);
    if (parent === scope.parent && !foldRangeOf(scope)) return scope;
    const { range: _, ...filter } = scope as FoldFilter;
    return { ...filter, parent, key: makeKey(parent.key, scope.mask.key) };
  };
  return new Frame({ ...frame, scope: restore(frame.scope) });
}
