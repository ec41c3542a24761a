/** Runs a program over the rows of one partition. */

import { type Batch, numberColumn } from "../columns/column.js";
import { doublesToFill, lifetimeCopy, stableCopy } from "../columns/memory/allocation.js";
import { CHECKS_MEMORY } from "../columns/memory/arena.js";
import { Lifetime } from "../columns/memory/lifetime.js";
import { BATCH_ROWS, splitBatch } from "../columns/rows.js";
import type { Schema } from "../columns/schema.js";
import type { Partition } from "../formats/format.js";
import { loadReader } from "../formats/formats.js";
import { columnKernel } from "../kernels/column-kernel.js";
import { Operands } from "../kernels/operands.js";
import type { Frame } from "./frame.js";
import type { Observers } from "./observers.js";
import { type Locate, Program, type Slots } from "./program.js";
import type { Scan, Source } from "./table-plan.js";

/** A partition, with everything needed to read it. */
export interface Slice {
  readonly source: number;
  readonly format: string;
  readonly partition: Partition;
  /** The position in the source of its first row. */
  readonly position: number;
}

/** The partitions of all scans, in order. */
export function listSlices(scans: readonly Scan[]): Slice[] {
  return scans.flatMap(({ format, partitions }, source) => {
    let end = 0;
    return partitions.map((partition) => {
      end += partition.rows;
      return { source, format, partition, position: end - partition.rows };
    });
  });
}

/** The partitions of rows in memory: one for each batch. */
export function memoryScan({ schema, batches }: Source & { kind: "memory" }): Scan {
  const file = { uri: "", path: "", size: 0, version: "" };
  let end = 0;
  const partitions = batches.map(({ length }, detail) => {
    end += length;
    return { file, firstRow: end - length, rows: length, bytes: 0, detail };
  });
  return { format: "memory", schema, partitions };
}

/** Returns a function that locates a row of these slices by file and row number, counted from 1. */
export function locator(slices: readonly Slice[]): Locate {
  return (at) => {
    const { partition, position } = slices.findLast((slice) => slice.position <= at) ?? slices[0];
    return `row ${partition.firstRow + at - position + 1}${partition.file.uri && ` of ${partition.file.uri}`}`;
  };
}

async function* readSlice(slice: Slice, source: Source, schema: Schema, fields: Schema): AsyncIterable<Batch> {
  if (source.kind !== "memory") return yield* (await loadReader(slice.format)).read(slice.partition, fields);
  const { length, columns } = source.batches[slice.partition.detail as number];
  const byField = new Map(schema.map((field, index) => [field, columns[index]]));
  yield { length, columns: fields.flatMap((field) => byField.get(field) ?? []) };
}

/** Reads what a program needs from a slice, and yields its slots for each batch. They are valid until the next is requested. */
export async function* runOnSlice(
  program: Program,
  slice: Slice,
  source: Source,
  schema: Schema,
  batchRows = BATCH_ROWS,
): AsyncIterable<Slots> {
  const byName = new Map(schema.map((field) => [field.name, field]));
  const reads = program.reads.flatMap(({ slot, column }) => {
    const field = column === undefined ? undefined : byName.get(column);
    return field ? [{ slot, field }] : [];
  });
  const positions = program.reads.find((read) => read.column === undefined);
  const locate = locator([slice]);
  let position = slice.position;
  for await (const chunk of readSlice(
    slice,
    source,
    schema,
    reads.map((read) => read.field),
  )) {
    for (const { length, columns } of splitBatch(chunk, batchRows)) {
      const start = position;
      position += length;
      yield* runBatch(program, locate, (slots) => {
        // The checks of memory only see columns in the arena, and rows that a program passed in lie on the heap.
        const values = CHECKS_MEMORY && source.kind === "memory" ? lifetimeCopy(columns) : columns;
        for (const [index, { slot }] of reads.entries()) slots[slot] = values[index];
        if (positions) slots[positions.slot] = numberColumn(range(start, length));
      });
    }
  }
}

/** Runs a program on the slots that `load` fills. It yields them once, and frees what it computed when it is resumed. */
export function* runBatch(program: Program, locate: Locate, load: (slots: Slots) => void): Iterable<Slots> {
  const lifetime = new Lifetime();
  try {
    const slots = program.newSlots();
    lifetime.run(() => {
      load(slots);
      program.run(slots, locate);
    });
    yield slots;
  } finally {
    lifetime.end();
  }
}

function range(start: number, length: number): Float64Array {
  const values = doublesToFill(length);
  Operands.for((operands) => columnKernel.exports.countUp(start, length, operands.output(values)));
  return values;
}

/** Compiles a frame's columns, and returns a function that takes its rows from the slots of a batch. */
export function compileOutput(program: Program, frame: Frame): (slots: Slots) => Batch {
  const outputs = frame.columns.map((ref) => program.slotOf(ref, frame.scope));
  const positions = program.positionSlotOf(frame.scope);
  return (slots) => ({ length: slots[positions].length, columns: outputs.map((slot) => slots[slot]) });
}

/** The rows that a frame has in one slice, in batches that the caller may keep. `observers` see them too. */
export async function* scanBatches(
  frame: Frame,
  slice: Slice,
  source: Source,
  schema: Schema,
  observers?: Observers,
): AsyncIterable<Batch> {
  const program = new Program(slice.source);
  const batchIn = compileOutput(program, frame);
  const observe = observers?.compile(program, slice.source);
  for await (const slots of runOnSlice(program, slice, source, schema)) {
    observe?.(slots);
    const batch = batchIn(slots);
    if (batch.length > 0) yield stableCopy(batch);
  }
}

/** Throws if the frame has a column that cannot be read. */
export function checkReadable(frame: Frame): void {
  for (const { name } of frame.schema) frame.column(name);
}
