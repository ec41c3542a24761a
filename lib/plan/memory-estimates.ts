/** Estimates of the memory that fitting needs, and their sum for the estimators of one job. */
import { PipefitError, quote } from "../columns/errors.js";
import { categoryCount, vectorSize } from "../columns/schema.js";
import type { Frame, Owner } from "./frame.js";
import type { Ref } from "./graph.js";

/**
 * The bytes that one estimator's fit needs in a worker, for statistics, the solver, the model and saving it, but not
 * rows. Each stage's factors come from the measured growth of the process, and bench/memory.ts checks them.
 */
export interface MemoryEstimate {
  readonly peak: number;
  /** The part that stays in use while other estimators are fitted. */
  readonly held: number;
}

/** What is known about an estimator's input before it reads a row. */
export interface InputSize {
  /** The size of its vectors, or 0 if it takes none or an earlier stage has not determined it yet. */
  readonly features: number;
  /** The number of its input columns. */
  readonly columns: number;
  /** The number of classes in the label's metadata, or else 2. */
  readonly classes: number;
  /** An upper bound. */
  readonly rows: number;
  /**
   * The value to assume for a count that depends on the data and is at most `max`. It is `max` for `explain`, which
   * overestimates, and 0 for a fit, which is rejected only if it is certain to run out of memory.
   */
  assume(max: number): number;
  /** Like `assume`, for a count of distinct values, each of which takes at least one byte of the input. */
  assumeDistinct(max: number): number;
  /**
   * Like `assume`, for a count of non-zero entries. Wide vectors are assumed to be sparse, with at most one entry per
   * byte.
   */
  assumeNonZero(max: number): number;
}

/** The memory available to a worker, and the advice to give when it is not enough. */
export interface MemoryLimit {
  readonly bytes: number;
  readonly remedy: string;
}

/** An estimate that grows with a count, from the bytes for each item at the peak and between rounds. */
export function bytesFor(count: number, peak: number, held: number): MemoryEstimate {
  return { peak: count * peak, held: count * held };
}

/** The estimate for things that are in memory together. */
export function sumEstimates(...parts: readonly MemoryEstimate[]): MemoryEstimate {
  return parts.reduce((a, b) => ({ peak: a.peak + b.peak, held: a.held + b.held }));
}

/** Vectors larger than this are assumed to be sparse. */
export const MAX_DENSE_SIZE = 4096;

const megabytes = (bytes: number): string => `${Math.ceil(bytes / 2 ** 20).toLocaleString("en-US")} MB`;

/**
 * Adds up the estimates of one replay. A worker holds every estimator's statistics at once, as for all the folds and
 * grid points of a tuner, but computes for one at a time.
 */
export class MemoryLedger {
  private readonly estimates = new Map<string, MemoryEstimate>();
  /** Every call to `reserve` so far. */
  readonly reservations: [Frame, MemoryEstimate][] = [];
  private held = 0;
  private temporary = 0;
  private largest?: { readonly owner: Owner; readonly peak: number };

  /**
   * With a `limit`, a reservation that exceeds it throws. With `worstCase`, unknown counts are assumed to be at their
   * maximum.
   */
  constructor(
    private readonly options: {
      readonly limit?: MemoryLimit;
      readonly worstCase?: { readonly inputBytes: number };
    } = {},
  ) {}

  /** Bytes for everything that has been reserved. */
  get total(): number {
    return Math.round(this.held + this.temporary);
  }

  /** The input size according to the metadata of an estimator's columns. */
  sizeOf(frame: Frame, inputs: readonly Ref[], label: Ref | undefined): InputSize {
    const { worstCase } = this.options;
    const features = inputs.reduce((max, { field }) => Math.max(max, vectorSize(field) ?? 0), 0);
    const assume = (max: number): number => (worstCase ? max : 0);
    const assumeDistinct = (max: number): number => Math.min(max, worstCase?.inputBytes ?? 0);
    return {
      features,
      columns: inputs.length,
      classes: categoryCount(label?.field.attribute) ?? 2,
      rows: frame.span,
      assume,
      assumeDistinct,
      assumeNonZero: features > MAX_DENSE_SIZE ? assumeDistinct : assume,
    };
  }

  /**
   * Records what the frame's owner needs, before it allocates that. The owner calls this again when a round reveals
   * more.
   */
  reserve(frame: Frame, { peak, held }: MemoryEstimate): void {
    this.reservations.push([frame, { peak, held }]);
    const { owner } = frame;
    const earlier = this.estimates.get(owner.identity);
    if (peak <= (earlier?.peak ?? 0)) return;
    this.estimates.set(owner.identity, { peak, held });
    this.held += held - (earlier?.held ?? 0);
    this.temporary = Math.max(this.temporary, peak - held);
    if (peak > (this.largest?.peak ?? 0)) this.largest = { owner, peak };
    if (this.options.limit) this.check(this.options.limit, owner);
  }

  /**
   * Throws if the total exceeds the limit. The error names the largest estimator, unless that is the `caller`, which
   * names itself.
   */
  check({ bytes, remedy }: MemoryLimit, caller?: Owner): void {
    if (this.total <= bytes || !this.largest) return;
    const { owner, peak } = this.largest;
    const name = owner.title === caller?.title ? "" : `${owner.title}: `;
    const columns = (owner.reads ?? []).slice(0, 3).map(({ field }) => quote(field.name));
    const need = `${name}fitting it on ${columns.join(", ")} needs about ${megabytes(peak)} in each worker`;
    const has = `but a worker has ${megabytes(bytes)}`;
    throw new PipefitError(
      peak > bytes
        ? `${need}, ${has}. Use fewer features or a smaller model, or ${remedy}.`
        : `${need}, and ${this.estimates.size} estimators side by side need at least ${megabytes(this.total)}, ${has}. ` +
            `Use fewer features, classes, folds or grid points, or ${remedy}.`,
    );
  }
}
