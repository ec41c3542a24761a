import type { SweepPoint } from "./sweep-points.js";
import type { Workload } from "./workloads.js";

/** What a part of the benchmark runs on. */
export interface Setting {
  readonly python: string;
  readonly workloads: readonly Workload[];
  readonly points: readonly SweepPoint[];
  readonly runs: number;
  /** The peers to run, and how often each. */
  readonly peers: Readonly<Record<string, number>>;
  readonly strategies: readonly ("auto" | "fan-out" | "solo")[];
  /** The folder where the tables are kept. */
  readonly data: string;
  table(name: string, scale?: number): string;
}
