import type { Batch } from "../table/column.js";
import { PipefitError } from "../table/errors.js";
import { formatRows } from "../table/print.js";
import type { Schema } from "../table/schema.js";
import { type Row, rowsOf } from "../table/values.js";
import { countRows } from "./aggregation.js";
import { defineQuery, execute, newRunId, type Query, type RunOptions } from "./executor.js";
import { filtersFor } from "./graph.js";
import { Sample, splitBounds } from "./operations/sample.js";
import { Select } from "./operations/select.js";
import type { PipelineStage } from "./pipeline.js";
import { Replay } from "./replay.js";
import { batchesOf, checkReadable, slicesOf } from "./scanning.js";
import { frameOf, type OpenTable, sourcesOf, summarize, type TablePlan } from "./table-plan.js";
import { TableWriter } from "./table-writer.js";

const countQuery = defineQuery("count", (_: null, frame, run) => countRows(frame, run));

/** Rows and named columns. A table is a plan: nothing is read until a method that returns a promise is called. */
export class Table {
  /** @internal Tables come from `read`. */
  constructor(readonly plan: TablePlan) {}

  /** Just these columns, in this order. */
  select(...columns: readonly string[]): Table {
    return this.through(new Select({ columns }));
  }

  /** The rows for which a condition is true. */
  filter(condition: string): Table {
    throw new PipefitError(`cannot filter by ${condition}: expressions are not available.`);
  }

  /** Parts in the proportions of `weights`. Each row is in exactly one, the same on every read with this seed. */
  randomSplit(weights: readonly number[], seed: number | bigint = Math.floor(Math.random() * 2 ** 53)): Table[] {
    return splitBounds(weights).map(([from, to]) => this.through(new Sample({ from, to, seed })));
  }

  /** The columns' names and types. */
  async schema(options: RunOptions = {}): Promise<Schema> {
    return (await this.open(options)).schema;
  }

  /** The number of rows. */
  count(options: RunOptions = {}): Promise<number> {
    return this.ask(countQuery, null, options);
  }

  /** All the rows, in memory. */
  collect(options: RunOptions = {}): Promise<Row[]> {
    return this.take(Number.POSITIVE_INFINITY, options);
  }

  /** The first rows. It reads no further than it must. */
  async take(count: number, options: RunOptions = {}): Promise<Row[]> {
    return (await this.head(count, options)).rows;
  }

  /** Prints the first rows. */
  async show(count = 20, options: RunOptions = {}): Promise<void> {
    const { rows, schema } = await this.head(count, options);
    console.log(formatRows(rows, schema));
  }

  /** Writes the table to a folder. */
  get write(): TableWriter {
    return new TableWriter(this.plan);
  }

  /** @internal */
  through(step: PipelineStage): Table {
    return new Table({ ...this.plan, steps: [...this.plan.steps, step] });
  }

  /** @internal */
  async ask<Args, Answer>({ name }: Query<Args, Answer>, args: Args, options: RunOptions): Promise<Answer> {
    return (await execute<Answer>({ id: newRunId(), table: this.plan, goal: { kind: "query", name, args } }, options))
      .value;
  }

  /** @internal Settles the schema. The batches are read here, one after another, as they are asked for. */
  async open(options: RunOptions): Promise<{ schema: Schema; batches(): AsyncIterable<Batch> }> {
    const { scans, results } = (
      await execute<OpenTable>({ id: newRunId(), table: this.plan, goal: { kind: "open" } }, options)
    ).value;
    const frame = frameOf(this.plan, scans.map(summarize), new Replay(results));
    const sources = sourcesOf(this.plan);
    return {
      schema: frame.schema,
      async *batches() {
        checkReadable(frame);
        for (const slice of slicesOf(scans).filter(({ source }) => filtersFor(frame.scope, source))) {
          options.signal?.throwIfAborted();
          yield* batchesOf(frame, slice, sources[slice.source], scans[slice.source].schema);
        }
      },
    };
  }

  private async head(count: number, options: RunOptions): Promise<{ rows: Row[]; schema: Schema }> {
    const { schema, batches } = await this.open(options);
    const rows: Row[] = [];
    for await (const batch of batches()) {
      rows.push(...rowsOf(batch, schema).slice(0, count - rows.length));
      if (rows.length >= count) break;
    }
    return { rows, schema };
  }
}
