/** A lazy table as data: where its rows come from, and the steps that transform them. */

import type { Batch } from "../columns/column.js";
import type { Schema } from "../columns/schema.js";
import type { ExpectedColumns, Spelling } from "../formats/expected-columns.js";
import type { FormatOptions, Layout } from "../formats/format.js";
import type { FitContext } from "./aggregation.js";
import { Frame } from "./frame.js";
import { buildUnion } from "./union.js";

/** Where rows come from. Without `format`, it is detected. */
export type Source =
  | { readonly kind: "files"; readonly uri: string; readonly format?: string; readonly options: FormatOptions }
  | { readonly kind: "memory"; readonly schema: Schema; readonly batches: readonly Batch[] };

/** The rows of several tables, one table after another. */
export interface Union {
  readonly kind: "union";
  readonly tables: readonly TablePlan[];
  /** Whether columns are matched by name rather than by position. */
  readonly byName: boolean;
}

/** A transformer, or an operation such as `filter`. */
export interface PlanStep {
  /** The frame after this step. It is pending while the step waits for an aggregation. */
  resolve(frame: Frame, context: FitContext): { readonly frame: Frame };
  /** What is expected of the step's input columns, given what the models after it expect of its output. */
  expectedBefore(after: ExpectedColumns): ExpectedColumns;
}

/** A table. */
export interface TablePlan {
  readonly from: Source | Union;
  readonly steps: readonly PlanStep[];
}

/** What a frame needs to know about a source. */
export interface SourceSummary {
  readonly schema: Schema;
  readonly rows: number;
  readonly spellings?: ReadonlyMap<string, Spelling>;
}

/** A source that has been listed and split into partitions. */
export interface Scan extends Layout {
  readonly format: string;
}

/** A table that is ready to be read: its scans, and the results of the passes that its steps needed. */
export interface OpenTable {
  readonly scans: readonly Scan[];
  readonly results: ReadonlyMap<string, unknown>;
}

/** The sources of a table. Refs and scopes identify a source by its index in this list. */
export function listSources({ from }: TablePlan): Source[] {
  return from.kind === "union" ? from.tables.flatMap(listSources) : [from];
}

/** For each source, in the order of `listSources`, what is expected of the columns that reach a model unchanged. */
export function traceExpectedColumns(
  { from, steps }: TablePlan,
  later: ExpectedColumns = new Map(),
): ExpectedColumns[] {
  const expected = steps.reduceRight((after, step) => step.expectedBefore(after), later);
  return from.kind === "union" ? from.tables.flatMap((table) => traceExpectedColumns(table, expected)) : [expected];
}

/** The files, folders and globs that a table reads. */
export function listLocations(plan: TablePlan): string[] {
  return listSources(plan).flatMap((source) => (source.kind === "files" ? source.uri : []));
}

/** What a frame needs to know about a scan. */
export function summarize({ schema, partitions, spellings }: Layout): SourceSummary {
  return { schema, spellings, rows: partitions.reduce((total, partition) => total + partition.rows, 0) };
}

/** The table's frame. It is pending while a step waits for an aggregation. */
export function buildFrame(plan: TablePlan, sources: readonly SourceSummary[], context: FitContext): Frame {
  let next = 0;
  const ofSource = (source: number): Frame => {
    const { schema, rows, spellings } = sources[source];
    const frame = Frame.ofSource(source, schema, rows);
    if (!spellings?.size) return frame;
    return frame.select(frame.columns.map((ref) => ({ ...ref, spelling: spellings.get(ref.field.name) })));
  };
  // What a pipeline has resolved on a frame is only reused for that very frame.
  const nextSource = (source = next++): Frame => context.reuse(sources, String(source), () => ofSource(source));
  const build = ({ from, steps }: TablePlan): Frame => {
    const start = from.kind === "union" ? buildUnion(from.tables.map(build), from.byName) : nextSource();
    return steps.reduce((frame, step) => step.resolve(frame, context).frame, start);
  };
  return build(plan);
}
