/** Reading one top-level field of a row group, a batch at a time. */
import { areAdjacent } from "../../../columns/bytes.js";
import { type Column, firstNull, longColumn, numberColumn } from "../../../columns/column.js";
import { Lifetime } from "../../../columns/memory/lifetime.js";
import { sliceColumn } from "../../../columns/rows.js";
import { check } from "../damage.js";
import type { LeafColumn } from "../leaf-column.js";
import type { Node } from "../tree.js";
import { assemble } from "./assemble.js";
import type { ChunkReader, Entries } from "./chunk-reader.js";
import { joinRuns } from "./join.js";

/**
 * A field that is decoded some rows at a time, and then taken in batches. Decoding costs a fixed amount of work for each
 * field, which for a narrow one would exceed the work on a batch of its values.
 */
export class FieldReader {
  /** By the index of their leaves. */
  readonly chunks = new Map<number, ChunkReader>();
  /** How many rows are decoded and not yet taken. */
  available = 0;
  /** Those rows. There are several runs only for a leaf without nulls, whose values stay in their pages. */
  private runs: Column[] = [];
  private taken = 0;
  private readonly assembled = new Lifetime();

  constructor(readonly node: Node) {}

  /** Decodes the next rows, once all earlier ones have been taken. `isLast` tells that they end the row group. */
  async decode(rows: number, isLast: boolean): Promise<void> {
    const { node } = this;
    this.assembled.end();
    const leaves = new Map<number, Entries>();
    for (const [leaf, reader] of this.chunks) {
      leaves.set(leaf, await reader.read(rows));
      check(!isLast || reader.exhausted, "it has more rows than its row group");
    }
    const entries = node.kind === "leaf" && node.type !== "void" ? leaves.get(node.index) : undefined;
    const staysInPages = entries?.definitions === null && !isOneArray(entries.runs);
    this.runs = staysInPages ? [...entries.runs] : [this.assembled.run(() => assemble(node, leaves, rows))];
    this.available = rows;
    this.taken = 0;
  }

  /** The next rows. They are valid until the next `decode`, or until the end of the active lifetime if that is sooner. */
  take(rows: number): Column {
    this.available -= rows;
    const first = this.takeFromRun(rows);
    if (first.length === rows) return first;
    const parts = [first];
    for (let left = rows - first.length; left > 0; left -= parts[parts.length - 1].length) {
      parts.push(this.takeFromRun(left));
    }
    return joinRuns(parts as LeafColumn[], rows, null);
  }

  /** Frees its memory. */
  close(): void {
    this.assembled.end();
    for (const reader of this.chunks.values()) reader.close();
  }

  private takeFromRun(maxRows: number): Column {
    if (this.taken === this.runs[0].length) {
      this.runs.shift();
      this.taken = 0;
    }
    const run = this.runs[0];
    const start = this.taken;
    this.taken = Math.min(run.length, start + maxRows);
    return rowsOf(run, start, this.taken);
  }
}

/** Whether runs of numbers can be joined without a copy, as consecutive slices of a dictionary can. */
function isOneArray(runs: readonly LeafColumn[]): boolean {
  const arrays = runs.flatMap((run) => (run.layout === "number" || run.layout === "long" ? [run.values] : []));
  return arrays.length === runs.length && areAdjacent(arrays);
}

/** Rows without nulls get no validity flags, since stages are faster on such a column. */
function rowsOf(column: Column, start: number, end: number): Column {
  if (column.valid === null) {
    if (column.layout === "number") return numberColumn(column.values.subarray(start, end));
    if (column.layout === "long") return longColumn(column.values.subarray(start, end));
  }
  const rows = sliceColumn(column, start, end);
  return rows !== column && rows.valid !== null && firstNull(rows) < 0 ? { ...rows, valid: null } : rows;
}
