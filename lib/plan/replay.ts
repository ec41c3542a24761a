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

/** A value that was computed in a replay, with the effects that a later use of it must repeat. */
interface Computed {
  readonly value: unknown;
  readonly results: readonly [key: string, result: unknown][];
  readonly warnings: readonly string[];
  readonly reservations: MemoryLedger["reservations"];
  /** If it still waits for data, the requests of its replay, outside which it is not valid. */
  readonly waitsIn?: object;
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
  readonly warnings: string[] = [];

  readonly preview: FitContext;
  /** For each scope, what has already been searched for columns to cache. */
  private readonly seen = new Map<string, Set<string | readonly Ref[]>>();
  /** Each result that has been read, and the number of times that a stage had to wait. */
  private readonly used: [string, unknown][] = [];
  private waits = 0;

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
    if (this.results.has(key)) {
      this.used.push([key, this.results.get(key)]);
      return this.results.get(key) as R;
    }
    this.waits++;
    if (!this.requests.has(key)) this.requests.set(key, { aggregation, scope, title: owner.title });
    return cache ? this.keep(frame, inputs) : undefined;
  }

  observe<P>(frame: Frame, aggregation: Aggregation<readonly Ref[], object, P, readonly string[]>): void {
    const { scope, owner } = frame;
    const key = makeKey(owner.identity, aggregation.name);
    this.waits++;
    const found = this.results.get(key) as readonly string[] | undefined;
    for (const message of found ?? []) this.warnings.push(`${owner.title}: ${message}`);
    const ready = !scope.pending && aggregation.inputs.every((ref) => !ref.pending);
    if (ready && !found) this.observers.set(key, { aggregation, scope, title: owner.title });
  }

  warn(frame: Frame, message: string): void {
    this.warnings.push(`${frame.owner.title}: ${message}`);
  }

  reuse<T>(owner: object, key: string, compute: () => T): T {
    const { used, warnings, memory, requests } = this;
    const values = this.reusable.get(owner) ?? new Map<string, Computed>();
    const known = values.get(key);
    const isCurrent = ([each, result]: [string, unknown]): boolean => Object.is(this.results.get(each), result);
    if (known && (known.waitsIn ?? requests) === requests && known.results.every(isCurrent)) {
      for (const result of known.results) used.push(result);
      for (const warning of known.warnings) warnings.push(warning);
      for (const [frame, estimate] of known.reservations) memory.reserve(frame, estimate);
      if (known.waitsIn) this.waits++;
      return known.value as T;
    }
    const before = [used.length, warnings.length, memory.reservations.length, this.waits];
    this.reusable.set(owner, values);
    const value = compute();
    values.set(key, {
      value,
      results: used.slice(before[0]),
      warnings: warnings.slice(before[1]),
      reservations: memory.reservations.slice(before[2]),
      waitsIn: this.waits > before[3] ? requests : undefined,
    });
    return value;
  }

  private keep({ scope }: Frame, refs: readonly Ref[]): undefined {
    this.waits++;
    const seen = this.seen.get(scope.key) ?? new Set();
    this.seen.set(scope.key, seen);
    for (const selection of findComputable(refs, scope, seen)) {
      this.kept.set(`${selection.ref.key}@${selection.scope.key}`, selection);
    }
  }
}
