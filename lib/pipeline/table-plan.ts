/** A lazy table as data: where its rows come from, and the steps that shape them. */
import type { FormatOptions, Layout } from "../storage/format.js";
import type { Batch } from "../table/column.js";
import type { Schema } from "../table/schema.js";
import type { Run } from "./aggregation.js";
import { Frame } from "./frame.js";
import type { PipelineStage } from "./pipeline.js";

/** Where rows come from. Without `format`, it is detected. */
export type Source =
  | { readonly kind: "files"; readonly uri: string; readonly format?: string; readonly options: FormatOptions }
  | { readonly kind: "memory"; readonly schema: Schema; readonly batches: readonly Batch[] };

/** A table. A step that needs a pass over the rows first is an estimator. */
export interface TablePlan {
  readonly from: Source;
  readonly steps: readonly PipelineStage[];
}

/** What a frame needs to know of a source. */
export interface SourceSummary {
  readonly schema: Schema;
  readonly rows: number;
}

/** A source that has been listed and cut into partitions. */
export interface Scan extends Layout {
  readonly format: string;
}

/** A table that is ready to be read: its scans, and the results of the passes that its steps needed. */
export interface OpenTable {
  readonly scans: readonly Scan[];
  readonly results: ReadonlyMap<string, unknown>;
}

/** The sources of a table. Refs and scopes name a source by its place in this list. */
export function sourcesOf(plan: TablePlan): Source[] {
  return [plan.from];
}

/** The files, folders and globs that a table reads. */
export function locationsOf(plan: TablePlan): string[] {
  return sourcesOf(plan).flatMap((source) => (source.kind === "files" ? source.uri : []));
}

/** What a frame needs to know of a scan. */
export function summarize({ schema, partitions }: Layout): SourceSummary {
  return { schema, rows: partitions.reduce((total, partition) => total + partition.rows, 0) };
}

/** The table's frame. It is pending while a step waits for `run`. */
export function frameOf(plan: TablePlan, sources: readonly SourceSummary[], run: Run): Frame {
  const start = Frame.ofSource(0, sources[0].schema, sources[0].rows);
  return plan.steps.reduce((frame, step) => step.resolve(frame, run).frame, start);
}
