import type { Aggregation, FitContext } from "./aggregation.js";
import type { Frame } from "./frame.js";
import { findComputable, makeKey, makeKeyFromList, type Ref, type Scope, type Selection } from "./graph.js";
import { MemoryLedger } from "./memory-estimates.js";

/** An aggregation that has been requested and can run now. */
export interface Request {
  readonly aggregation: Aggregation;
  readonly scope: Scope;
  /** The stage that requested it first. */
  readonly title: string;
}

/** What a stage did to a replay. Doing it twice changes nothing. */
type Effect = (replay: Replay) => void;

/** A value that was computed in a replay, with the effects that a later use of it must repeat. */
interface Computed {
  readonly value: unknown;
  /** The results that it depends on. One that it waits for is undefined. */
  readonly results: readonly [key: string, result: unknown][];
  readonly effects: readonly Effect[];
  readonly reservations: MemoryLedger["reservations"];
}

/** What the replays of one job can reuse, by owner and key. */
export type Reusable = WeakMap<object, Map<string, Computed>>;

/**
 * One pass through a job's stages, which answers from the `results` so far and records what is still needed. Stages are
 * pure, so the reducer and every worker derive the same requests without sending any code.
 */
export class Replay implements FitContext {
  readonly requests = new Map<string, Request>();
  /** The aggregations that run while the table is written, or alongside those of a query. */
  readonly observers = new Map<string, Request>();
  /** Columns to keep for later rounds. */
  readonly kept = new Map<string, Selection>();
  readonly warnings = new Set<string>();
  /** Whether any of these is from a wide frame. */
  wide = false;

  readonly preview: FitContext;
  /** For each scope, what has already been searched for columns to cache. */
  private readonly seen = new Map<string, Set<string | readonly Ref[]>>();
  /** Each result that has been looked up. */
  private readonly used: [string, unknown][] = [];
  private readonly effects: Effect[] = [];

  constructor(
    private readonly results: ReadonlyMap<string, unknown>,
    readonly memory = new MemoryLedger(),
    private readonly reusable: Reusable = new WeakMap(),
  ) {
    const preview: FitContext = {
      aggregate: (frame, { inputs }) => this.keep(frame, inputs),
      observe: () => undefined,
      warn: () => undefined,
      reuse: (owner, key, compute) => this.reuse(owner, `preview ${key}`, compute),
      memory,
      get preview() {
        return preview;
      },
    };
    this.preview = preview;
  }

  aggregate<I extends readonly Ref[], S extends object, P, R>(
    frame: Frame,
    aggregation: Aggregation<I, S, P, R>,
  ): R | undefined {
    const { name, inputs, shared, cache } = aggregation;
    const { scope, owner } = frame;
    if (scope.pending || inputs.some((ref) => ref.pending)) return this.keep(frame, inputs);
    const key = makeKeyFromList([shared ? "" : owner.identity, name, scope.key, ...inputs.map((ref) => ref.key)]);
    const result = this.lookUp(key);
    if (this.results.has(key)) return result as R;
    this.record((replay) => {
      replay.wide ||= frame.wide;
      if (!replay.requests.has(key)) replay.requests.set(key, { aggregation, scope, title: owner.title });
    });
    return cache ? this.keep(frame, inputs) : undefined;
  }

  observe<P>(frame: Frame, aggregation: Aggregation<readonly Ref[], object, P, readonly string[]>): void {
    const { scope, owner } = frame;
    const key = makeKey(owner.identity, aggregation.name);
    const found = this.lookUp(key) as readonly string[] | undefined;
    for (const message of found ?? []) this.warn(frame, message);
    const ready = !scope.pending && aggregation.inputs.every((ref) => !ref.pending);
    if (!ready || found) return;
    this.record((replay) => {
      replay.wide ||= frame.wide;
      replay.observers.set(key, { aggregation, scope, title: owner.title });
    });
  }

  warn(frame: Frame, message: string): void {
    this.record(({ warnings }) => warnings.add(`${frame.owner.title}: ${message}`));
  }

  reuse<T>(owner: object, key: string, compute: () => T): T {
    const { used, effects, memory } = this;
    const values = this.reusable.get(owner) ?? new Map<string, Computed>();
    const known = values.get(key);
    if (known?.results.every((each) => Object.is(this.results.get(each[0]), each[1]))) {
      for (const result of known.results) used.push(result);
      for (const effect of known.effects) this.record(effect);
      for (const reservation of known.reservations) memory.reserve(reservation[0], reservation[1]);
      return known.value as T;
    }
    const before = [used.length, effects.length, memory.reservations.length];
    this.reusable.set(owner, values);
    const value = compute();
    values.set(key, {
      value,
      results: used.slice(before[0]),
      effects: effects.slice(before[1]),
      reservations: memory.reservations.slice(before[2]),
    });
    return value;
  }

  private lookUp(key: string): unknown {
    const result = this.results.get(key);
    this.used.push([key, result]);
    return result;
  }

  private record(effect: Effect): void {
    this.effects.push(effect);
    effect(this);
  }

  private keep({ scope, wide }: Frame, refs: readonly Ref[]): undefined {
    this.record((replay) => {
      replay.wide ||= wide;
      const seen = replay.seen.get(scope.key) ?? new Set();
      replay.seen.set(scope.key, seen);
      for (const selection of findComputable(refs, scope, seen)) {
        replay.kept.set(`${selection.ref.key}@${selection.scope.key}`, selection);
      }
    });
  }
}
