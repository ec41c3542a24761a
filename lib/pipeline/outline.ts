/** What a fit will do, derived from the schema alone: the columns that each stage adds, its rounds and its memory. */

import { type Schema, vectorSize } from "../columns/schema.js";
import type { Frame } from "../plan/frame.js";
import type { Ref } from "../plan/graph.js";
import { MemoryLedger } from "../plan/memory-estimates.js";
import { Replay } from "../plan/replay.js";
import type { Rounds } from "./definition.js";
import { Estimator } from "./estimator.js";
import { Pipeline, type PipelineStage } from "./pipeline.js";

/** One stage of a fit. */
export interface OutlineStep {
  readonly stage: string;
  readonly reads: readonly string[];
  readonly adds: Schema;
  readonly dropsRows: boolean;
  /** The rounds of its own fit. Stages that do not depend on each other share their rounds. */
  readonly rounds: Rounds;
  /** Bytes that one worker needs to fit it, assuming the maximum for counts that depend on the data. */
  readonly memory: number;
  /** Whether `memory` leaves out vectors whose size an earlier stage has not determined yet. */
  readonly hasUnknownSize: boolean;
}

/** A whole fit. */
export interface Outline {
  readonly steps: readonly OutlineStep[];
  readonly rounds: Rounds;
}

const NONE: Rounds = [0, 0];

function latest(all: readonly Rounds[]): Rounds {
  return all.reduce((a, b) => [Math.max(a[0], b[0]), Math.max(a[1], b[1])], NONE);
}

function unnested(stage: PipelineStage): PipelineStage[] {
  return stage instanceof Pipeline ? stage.params.stages.flatMap(unnested) : [stage];
}

/** Checks the schema through every stage, and outlines the fit. */
export function buildOutline(root: PipelineStage, source: Frame, inputBytes = Number.POSITIVE_INFINITY): Outline {
  const { preview } = new Replay(new Map());
  root.resolve(source, preview);
  /** The round after which each column, and the set of rows, is known. */
  const ready = new Map<string, Rounds>();
  let rowsReady = NONE;
  let frame = source;
  const ends: Rounds[] = [];
  const steps = unnested(root).flatMap((stage): OutlineStep[] => {
    const before = frame;
    frame = stage.resolve(before, preview).frame;
    const { rounds, inside } = estimateRounds(stage, before, inputBytes);
    const named =
      stage instanceof Estimator
        ? stage.columnsIn("input", "label")
        : stage.columnLinks().flatMap((link) => link.inputs);
    const reads = [...new Set(named)].filter((name) => before.has(name));
    const waitsFor = inside.length > 0 ? before.columns : reads.map((name) => before.column(name));
    const start = latest([rowsReady, ...waitsFor.map((ref) => ready.get(ref.key) ?? NONE)]);
    const end: Rounds = [start[0] + rounds[0], start[1] + rounds[1]];
    const known = new Set(before.columns.map((ref) => ref.key));
    const adds = frame.columns.filter((ref) => !known.has(ref.key));
    for (const { key } of adds) ready.set(key, end);
    const dropsRows = frame.scope !== before.scope;
    if (dropsRows) rowsReady = end;
    ends.push(end);
    const own = inside.length > 0 ? [] : adds.map((ref) => ref.field);
    const isUnsized = ({ field }: Ref): boolean => field.type === "vector" && vectorSize(field) === undefined;
    const hasUnknownSize = stage instanceof Estimator && reads.some((name) => isUnsized(before.column(name)));
    const memory = stage instanceof Estimator ? worstCaseMemory(stage, before, inputBytes) : 0;
    return [{ stage: stage.title, reads, adds: own, dropsRows, rounds, memory, hasUnknownSize }, ...inside];
  });
  return { steps, rounds: latest(ends) };
}

function estimateRounds(
  stage: PipelineStage,
  frame: Frame,
  inputBytes: number,
): { rounds: Rounds; inside: OutlineStep[] } {
  if (!(stage instanceof Estimator)) return { rounds: NONE, inside: [] };
  const inside: OutlineStep[] = [];
  const sizes = stage
    .columnsIn("input")
    .flatMap((name) => (frame.has(name) ? (vectorSize(frame.column(name).field) ?? []) : []));
  const { rounds } = stage.estimateCost(
    sizes.length > 0 ? sizes.reduce((a, b) => Math.max(a, b)) : undefined,
    (candidates) => {
      const outlines = candidates.map((candidate) => buildOutline(candidate, frame, inputBytes));
      const heaviest = ({ steps }: Outline): number => Math.max(...steps.map((step) => step.memory));
      const [shown] = outlines.toSorted((a, b) => heaviest(b) - heaviest(a));
      inside.push(...shown.steps.map((step) => ({ ...step, stage: `  ${step.stage}` })));
      return latest(outlines.map((outline) => outline.rounds));
    },
  );
  return { rounds, inside };
}

/**
 * The maximum bytes that a worker needs for an estimator and its nested estimators, on a stored input of `inputBytes`.
 */
export function worstCaseMemory(estimator: Estimator, frame: Frame, inputBytes: number): number {
  const memory = new MemoryLedger({ worstCase: { inputBytes } });
  estimator.resolve(frame, new Replay(new Map(), memory).preview);
  return memory.total;
}
