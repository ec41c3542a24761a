import type { Column, NumberColumn } from "../columns/column.js";
import { PipefitError, quote } from "../columns/errors.js";
import { requireField, type Schema, type Shape } from "../columns/schema.js";
import { ColumnList } from "./column-list.js";
import {
  type ColumnsOf,
  type ComputeRow,
  type Filter,
  isWide,
  makeKey,
  makeKeyFromList,
  positionRef,
  type Ref,
  type Scope,
  sourceRef,
} from "./graph.js";

/** The stage on whose behalf a frame adds columns. */
export interface Owner {
  /** Differs whenever the stage could compute a different result from the same inputs. */
  readonly identity: string;
  /** Its name in messages. */
  readonly title: string;
  /** What an unfitted stage's outputs will be computed from. */
  readonly reads?: readonly Ref[];
}

/** Computes a column for one batch. It must treat each row independently, and must not change its inputs. */
export type Compute<I extends readonly Ref[], C extends Column> = (inputs: ColumnsOf<I>) => C;

interface Parts {
  readonly list: ColumnList;
  readonly scope: Scope;
  readonly position: Ref<NumberColumn>;
  readonly span: number;
  readonly owner: Owner;
  readonly wide: boolean;
}

/** A table as a stage sees it: named columns and a set of rows, but no data. Every method returns a new frame. */
export class Frame {
  /** @internal */
  readonly list: ColumnList;
  /** @internal */
  readonly scope: Scope;
  /** @internal Each row's position in the dataset before any filter. Random draws are a hash of it. */
  readonly position: Ref<NumberColumn>;
  /** @internal An exclusive upper bound on the positions. */
  readonly span: number;
  /** @internal */
  readonly owner: Owner;
  /** @internal Whether it has a wide column, or comes from a frame that had one. */
  readonly wide: boolean;

  /** @internal */
  constructor(parts: Parts) {
    this.list = parts.list;
    this.scope = parts.scope;
    this.position = parts.position;
    this.span = parts.span;
    this.owner = parts.owner;
    this.wide = parts.wide;
  }

  /** @internal All the rows of a source. */
  static ofSource(source: number, schema: Schema, rows: number): Frame {
    const columns = schema.map((field) => sourceRef(source, field));
    return new Frame({
      list: ColumnList.of(columns),
      wide: columns.some(isWide),
      scope: { kind: "source", key: String(source), pending: false, source },
      position: positionRef(source),
      span: rows,
      owner: { identity: "", title: "read" },
    });
  }

  /** @internal */
  get columns(): readonly Ref[] {
    return this.list.refs;
  }

  /** @internal */
  get schema(): Schema {
    return this.list.schema;
  }

  /** @internal The same frame with another owner. */
  as(owner: Owner): Frame {
    return new Frame({ ...this, owner });
  }

  /** @internal */
  has(name: string): boolean {
    return this.list.indexOf(name) >= 0;
  }

  /** @internal The position of a column that must exist. */
  positionOf(name: string): number {
    const position = this.list.indexOf(name);
    return position >= 0 ? position : requireField(this.schema, name);
  }

  /** @internal A column without conversion. `inputs.ts` has the functions that check and convert its type. */
  column(name: string): Ref {
    const ref = this.list.at(this.positionOf(name));
    const { type } = ref.field;
    if (typeof type !== "string" && type.kind === "unsupported") {
      throw new PipefitError(`column ${quote(name)} cannot be read: ${type.reason}. Leave it out with select or drop.`);
    }
    return ref;
  }

  /**
   * @internal A computed column that is not part of the frame. `name` distinguishes it from the stage's other
   * computations.
   */
  derive<const I extends readonly Ref[], C extends Column>(
    name: string,
    shape: Shape,
    inputs: I,
    compute: Compute<I, C>,
    computeRow?: ComputeRow<I>,
  ): Ref<C> {
    return this.derived(this.owner.identity, name, shape, inputs, compute, computeRow);
  }

  /** @internal Like `derive`, for a computation that `name` and `inputs` alone define, so that all stages can share it. */
  deriveShared<const I extends readonly Ref[], C extends Column>(
    name: string,
    shape: Shape,
    inputs: I,
    compute: Compute<I, C>,
    computeRow?: ComputeRow<I>,
  ): Ref<C> {
    return this.derived("", name, shape, inputs, compute, computeRow);
  }

  /** @internal Adds a computed column, whose name must be new. */
  add<const I extends readonly Ref[]>(
    name: string,
    shape: Shape,
    inputs: I,
    compute: Compute<I, Column>,
    computeRow?: ComputeRow<I>,
  ): Frame {
    return this.append(name, this.derive(name, shape, inputs, compute, computeRow));
  }

  /** @internal Adds a column under a name that must be new. */
  append(name: string, ref: Ref): Frame {
    if (name === "") throw new PipefitError("an output column needs a name.");
    if (this.has(name)) throw new PipefitError(`column ${quote(name)} already exists. Give the output another name.`);
    const list = this.list.with(this.list.length, { ...ref, field: { ...ref.field, name } });
    return new Frame({ ...this, list, wide: this.wide || isWide(ref) });
  }

  /** @internal Replaces the column called `name` with `ref`, which keeps its own name. */
  replace(name: string, ref: Ref): Frame {
    return new Frame({ ...this, list: this.list.with(this.positionOf(name), ref), wide: this.wide || isWide(ref) });
  }

  /** @internal Adds a column that the owner's model will compute, once it is fitted. */
  promise(name: string, shape: Shape): Frame {
    return this.append(name, this.pendingRef(name, shape));
  }

  /** @internal Declares that the owner's model will drop rows, so that later stages must wait for it. */
  promiseFilter(): Frame {
    return this.filter(this.pendingRef("", { type: "boolean" }));
  }

  /** @internal Keeps only these columns. */
  select(columns: readonly Ref[]): Frame {
    return new Frame({ ...this, list: ColumnList.of(columns), wide: this.wide || columns.some(isWide) });
  }

  /** @internal Keeps the rows where `mask` is true. No later computation sees the others. */
  filter(mask: Ref<NumberColumn>, rulesOut?: Filter["rulesOut"]): Frame {
    const { scope: parent } = this;
    const scope = {
      kind: "filter",
      key: makeKey(parent.key, mask.key),
      pending: parent.pending || mask.pending,
      parent,
      mask,
      rulesOut,
    } as const;
    return new Frame({ ...this, scope });
  }

  private pendingRef<C extends Column>(name: string, shape: Shape): Ref<C> {
    const node = { kind: "pending", inputs: this.owner.reads ?? [] } as const;
    return { key: makeKey("pending", this.owner.identity, name), field: { ...shape, name }, node, pending: true };
  }

  private derived<I extends readonly Ref[], C extends Column>(
    identity: string,
    name: string,
    shape: Shape,
    inputs: I,
    compute: Compute<I, C>,
    computeRow?: ComputeRow<I>,
  ): Ref<C> {
    const parts = [identity, name];
    let pending = false;
    for (let index = 0; index < inputs.length; index++) {
      parts.push(inputs[index].key);
      pending ||= inputs[index].pending;
    }
    return {
      key: makeKeyFromList(parts),
      field: { name, ...shape },
      node: {
        kind: "derived",
        inputs,
        stage: this.owner.title,
        compute: compute as Compute<readonly Ref[], C>,
        computeRow: computeRow as ComputeRow<readonly Ref[]> | undefined,
      },
      pending,
    };
  }
}
