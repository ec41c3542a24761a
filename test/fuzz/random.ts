import { streamKey, uniformStream } from "../../lib/math/random.js";

/** Seeded random choices. Each input has a stream of its own, so it does not depend on the inputs before it. */
export class Random {
  private readonly next: () => number;

  constructor(seed: number, ...streams: number[]) {
    this.next = uniformStream(streamKey(seed, ...streams));
  }

  /** An integer from 0 to `limit - 1`. */
  below(limit: number): number {
    return Math.floor(this.next() * limit);
  }

  chance(probability: number): boolean {
    return this.next() < probability;
  }

  pick<T>(items: readonly T[]): T {
    return items[this.below(items.length)];
  }

  /** Applies `change` once, or with falling probability several times. */
  repeat<T>(value: T, change: (value: T) => T): T {
    let result = change(value);
    while (this.chance(0.45)) result = change(result);
    return result;
  }

  /** Some of the options, each with one of its listed values. */
  options(choices: Record<string, readonly unknown[]>): Record<string, unknown> {
    const chosen = Object.entries(choices).filter((_, __, all) => this.chance(1.2 / all.length));
    return Object.fromEntries(chosen.map(([name, values]) => [name, this.pick(values)]));
  }
}
