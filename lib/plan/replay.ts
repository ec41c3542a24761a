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

  readonly preview: FitContext;
  /** For each scope, what has already been searched for columns to cache. */
  private readonly seen = new Map<string, Set<string | readonly Ref[]>>();

  constructor(
    private readonly results: ReadonlyMap<string, unknown>,
    readonly memory = new MemoryLedger(),
  ) {
    const preview: FitContext = {
      aggregate: (frame, { inputs }) => this.keep(frame, inputs),
      observe: () => undefined,
      warn: () => undefined,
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
    if (this.results.has(key)) return this.results.get(key) as R;
    if (!this.requests.has(key)) this.requests.set(key, { aggregation, scope, title: owner.title });
    return cache ? this.keep(frame, inputs) : undefined;
  }

  observe<P>(frame: Frame, aggregation: Aggregation<readonly Ref[], object, P, readonly string[]>): void {
    const { scope, owner } = frame;
    const key = makeKey(owner.identity, aggregation.name);
    const found = this.results.get(key) as readonly string[] | undefined;
    for (const message of found ?? []) this.warnings.add(`${owner.title}: ${message}`);
    const ready = !scope.pending && aggregation.inputs.every((ref) => !ref.pending);
    if (ready && !found) this.observers.set(key, { aggregation, scope, title: owner.title });
  }

  warn(frame: Frame, message: string): void {
    this.warnings.add(`${frame.owner.title}: ${message}`);
  }

  private keep({ scope }: Frame, refs: readonly Ref[]): undefined {
    const seen = this.seen.get(scope.key) ?? new Set();
    this.seen.set(scope.key, seen);
    for (const selection of findComputable(refs, scope, seen)) {
      this.kept.set(`${selection.ref.key}@${selection.scope.key}`, selection);
    }
  }
}
