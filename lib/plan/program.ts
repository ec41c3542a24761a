import type { Column, NumberColumn } from "../columns/column.js";
import { PipefitError, RowError } from "../columns/errors.js";
import { foldRangeOf } from "./folds.js";
import { type Filter, filtersFor, positionRef, type Ref, refFor, type Scope } from "./graph.js";
import { FoldSelection, MaskSelection } from "./row-selection.js";

/** The columns of one batch, by slot. */
export type Slots = Column[];

/** Describes the location of the row at a source position, for an error message. */
export type Locate = (position: number) => string;

/**
 * The graph for the rows of one source, flattened into steps over numbered slots. Only the columns requested through
 * `slotOf` are read or computed, each of them once, and only for the rows that pass its filters.
 */
export class Program {
  /** Slots to fill from the source before `run`; without `column`, with the rows' positions. */
  readonly reads: { readonly slot: number; readonly column?: string }[] = [];
  /** Slots to fill from the cache before `run`. */
  readonly loads: { readonly slot: number; readonly id: string }[] = [];
  private readonly steps: ((slots: Slots, locate: Locate) => void)[] = [];
  private readonly slots = new Map<string, number>();
  /** By the slot of the mask or the folds that they select by. */
  private readonly maskSelections = new Map<number, MaskSelection>();
  private readonly foldSelections = new Map<number, FoldSelection>();

  /** `held` has the ids of the columns that the cache can supply. */
  constructor(
    private readonly source: number,
    private readonly held: ReadonlySet<string> = new Set(),
  ) {}

  /** The slot that will hold a column for the rows of a scope. */
  slotOf(ref: Ref, scope: Scope): number {
    return this.compile(ref, this.filtersOf(scope));
  }

  /** The slot that will hold the positions in the source of a scope's rows. */
  positionSlotOf(scope: Scope): number {
    return this.slotOf(positionRef(this.source), scope);
  }

  /** The name under which a cache keeps that slot. */
  idOf(ref: Ref, scope: Scope): string {
    return slotId(refFor(ref, this.source), this.filtersOf(scope));
  }

  /** Empty slots for a batch, so that their array need not grow. */
  newSlots(): Slots {
    return new Array(this.slots.size);
  }

  /** Fills all other slots. */
  run(slots: Slots, locate: Locate): void {
    const { steps } = this;
    for (let index = 0; index < steps.length; index++) steps[index](slots, locate);
  }

  private filtersOf(scope: Scope): Filter[] {
    const filters = filtersFor(scope, this.source);
    if (!filters) throw new Error("the scope has no rows of this source");
    return filters;
  }

  private compile(wanted: Ref, filters: readonly Filter[]): number {
    const ref = refFor(wanted, this.source);
    const id = slotId(ref, filters);
    let slot = this.slots.get(id);
    if (slot === undefined) {
      const emit = this.prepare(ref, filters, id);
      slot = this.slots.size;
      this.slots.set(id, slot);
      emit(slot);
    }
    return slot;
  }

  /** Compiles a column's dependencies, and returns a function that emits the column itself. */
  private prepare(ref: Ref, filters: readonly Filter[], id: string): (slot: number) => void {
    const { node } = ref;
    if (this.held.has(id)) return (slot) => this.loads.push({ slot, id });
    const known = (depth: number): boolean => {
      const earlier = slotId(ref, filters.slice(0, depth));
      return this.slots.has(earlier) || this.held.has(earlier);
    };
    if (filters.some((_, depth) => node.kind === "source" || known(depth))) {
      const all = this.compile(ref, filters.slice(0, -1));
      const take = this.compileSelection(filters);
      return (slot) =>
        this.steps.push((slots) => {
          slots[slot] = take(slots[all]);
        });
    }
    if (node.kind === "source") return (slot) => this.reads.push({ slot, column: node.column });
    if (node.kind !== "derived") throw new Error(`column ${ref.field.name} is not fitted yet`);
    const inputs = node.inputs.map((input) => this.compile(input, filters));
    const positions = this.compile(positionRef(this.source), filters);
    const { compute } = node;
    return (slot) =>
      this.steps.push((slots, locate) => {
        try {
          slots[slot] = compute(columnsAt(slots, inputs));
        } catch (error) {
          throw withRowContext(error, node.stage, slots[positions], locatorAfter(filters, locate));
        }
      });
  }

  /** Returns a function that takes, while a batch runs, the rows that the last of `filters` keeps. */
  private compileSelection(filters: readonly Filter[]): (column: Column) => Column {
    const filter = filters[filters.length - 1];
    const range = foldRangeOf(filter);
    const slot = this.compile(range?.folds ?? filter.mask, filters.slice(0, -1));
    const start = <S extends MaskSelection | FoldSelection>(known: Map<number, S>, selection: S): S => {
      known.set(slot, selection);
      this.steps.push((slots) => selection.select(slots[slot] as NumberColumn));
      return selection;
    };
    if (range) {
      return (this.foldSelections.get(slot) ?? start(this.foldSelections, new FoldSelection(range.count))).taker(range);
    }
    const selection = this.maskSelections.get(slot) ?? start(this.maskSelections, new MaskSelection());
    return (column) => selection.take(column);
  }
}

/** The columns in some of the slots. */
export function columnsAt(slots: Slots, chosen: readonly number[]): Column[] {
  const columns = new Array<Column>(chosen.length);
  for (let index = 0; index < chosen.length; index++) columns[index] = slots[chosen[index]];
  return columns;
}

function slotId(ref: Ref, filters: readonly Filter[]): string {
  return `${ref.key}@${filters.at(-1)?.key ?? ""}`;
}

/** The locator for rows that have passed these filters. A group has no location in a file. */
export function locatorAfter(filters: readonly Filter[] | undefined, locate: Locate): Locate {
  return filters?.some((filter) => filter.grouped) ? () => "" : locate;
}

/** Adds the stage to an error from a batch and, if the error concerns one row, that row's location. */
export function withRowContext(error: unknown, stage: string, positions: Column, locate: Locate): unknown {
  if (!(error instanceof PipefitError)) return error;
  const place = error instanceof RowError ? locate((positions as NumberColumn).values[error.row]) : "";
  return new PipefitError(`${stage}${place && `, at ${place}`}: ${error.message}`, { cause: error.cause });
}
