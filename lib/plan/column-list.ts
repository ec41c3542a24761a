import { findName } from "../columns/names.js";
import type { Schema } from "../columns/schema.js";
import type { Ref } from "./graph.js";

/** The column at one position since some version, linked to the column that it replaced. */
interface Entry {
  readonly ref: Ref;
  readonly version: number;
  readonly previous: Entry | undefined;
}

/** The columns of a series of lists, each of which differs from the one before it at one position. */
class History {
  /** The number of changes so far. */
  version = 0;
  private readonly entries: Entry[] = [];
  private readonly positions = new Map<string, number[]>();

  constructor(refs: readonly Ref[]) {
    for (let position = 0; position < refs.length; position++) this.set(position, refs[position]);
  }

  set(position: number, ref: Ref): void {
    this.entries[position] = { ref, version: ++this.version, previous: this.entries[position] };
    const name = ref.field.name.toLowerCase();
    const known = this.positions.get(name);
    if (!known) this.positions.set(name, [position]);
    else if (!known.includes(position)) known.push(position);
  }

  at(position: number, version: number): Ref {
    let entry = this.entries[position];
    while (entry.previous && entry.version > version) entry = entry.previous;
    return entry.ref;
  }

  /** The positions that have had a lowercase name in any version. */
  positionsOf(name: string): readonly number[] {
    return this.positions.get(name) ?? [];
  }
}

/**
 * An immutable list of columns, in which finding, adding or replacing one takes constant time. Stages add their outputs
 * one by one, so copying an array each time would be quadratic in the columns. A changed list shares its history with
 * the original instead. Only a second change to the same list copies it.
 */
export class ColumnList {
  #refs: readonly Ref[] | undefined;
  #schema: Schema | undefined;
  #history: History | undefined;
  #version = 0;

  private constructor(readonly length: number) {}

  /** A list of these columns. */
  static of(refs: readonly Ref[]): ColumnList {
    const list = new ColumnList(refs.length);
    list.#refs = refs;
    return list;
  }

  /** The columns, in order. The first call takes time in proportion to them. */
  get refs(): readonly Ref[] {
    this.#refs ??= Array.from({ length: this.length }, (_, position) => this.at(position));
    return this.#refs;
  }

  /** The columns' fields. */
  get schema(): Schema {
    this.#schema ??= this.refs.map((ref) => ref.field);
    return this.#schema;
  }

  /** The column at a position below `length`. */
  at(position: number): Ref {
    return this.#refs ? this.#refs[position] : this.history().at(position, this.#version);
  }

  /** The position of a column, or -1, by the rules of `indexOfField`. */
  indexOf(name: string): number {
    const candidates = this.history().positionsOf(name.toLowerCase());
    // Nearly every name is either a column's exact name or a new one.
    if (candidates.length === 0 && name[0] !== "`") return -1;
    if (candidates.length === 1 && candidates[0] < this.length && this.at(candidates[0]).field.name === name)
      return candidates[0];
    return this.search(name);
  }

  private search(name: string): number {
    return findName(
      name,
      (folded) =>
        this.history()
          .positionsOf(folded)
          .filter((position) => position < this.length && this.at(position).field.name.toLowerCase() === folded)
          .sort((a, b) => a - b),
      (position) => this.at(position).field.name,
    );
  }

  /** The list with another column at a position, or with one more if that position is `length`. */
  with(position: number, ref: Ref): ColumnList {
    const shared = this.history();
    const history = shared.version === this.#version ? shared : new History(this.refs);
    history.set(position, ref);
    const list = new ColumnList(Math.max(this.length, position + 1));
    list.#history = history;
    list.#version = history.version;
    return list;
  }

  private history(): History {
    if (!this.#history) {
      this.#history = new History(this.refs);
      this.#version = this.#history.version;
    }
    return this.#history;
  }
}
