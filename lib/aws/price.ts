/** The time and price of a fit on AWS. A model, not a measurement: docs/aws.md gives its assumptions. */
import { MEMORY_SHARE } from "./map-run.js";

/** List prices in us-east-1, in dollars. */
const PRICE = {
  gigabyteSecond: 0.0000133334,
  invocation: 0.2 / 1e6,
  transition: 0.025 / 1e3,
  write: 0.005 / 1e3,
  read: 0.0004 / 1e3,
};

/** The model's assumptions. Rates are in bytes per second, for one function. */
const ASSUMED = {
  functionGigabytes: 3008 / 1024,
  /** Reading from S3 and decoding, or writing back. */
  s3Rate: 60e6,
  /** Scanning columns that are in memory. */
  memoryRate: 500e6,
  /** Invoking a function, and its first and last call to S3. */
  taskSeconds: 0.3,
  /** Starting a Distributed Map, and reducing. */
  roundSeconds: 3,
  /** The maximum size of the cached columns in a single function. */
  soloBytes: MEMORY_SHARE * 3008 * 2 ** 20,
  /** A task is a child execution: its start, its one state and its end. */
  transitions: { round: 3, task: 3 },
  reads: { task: 4 },
};

/** The size of a fit. */
export interface Workload {
  readonly bytes: number;
  readonly cacheBytes: number;
  readonly partitions: number;
  readonly rounds: number;
  /** The number of concurrent functions. A new account allows 10. */
  readonly concurrency?: number;
}

/** The expected time and price of a fit on AWS. */
export interface AwsEstimate {
  readonly strategy: "solo" | "fan-out";
  readonly seconds: number;
  readonly dollars: number;
}

/**
 * Estimates a fit. The first round fans out over the source, and the rest run solo if the cache fits in one function.
 */
export function estimateOnAws({ bytes, cacheBytes, partitions, rounds, concurrency = 10 }: Workload): AwsEstimate {
  const later = Math.max(0, rounds - 1);
  const solo = later > 0 && cacheBytes <= ASSUMED.soloBytes;
  const fanned = solo ? 1 : later + 1;
  const tasks = fanned * partitions;
  const cachePasses = later === 0 ? 0 : fanned;
  const fannedWork = (bytes + cachePasses * cacheBytes) / ASSUMED.s3Rate + tasks * ASSUMED.taskSeconds;
  const soloWork = solo ? cacheBytes / ASSUMED.s3Rate + (later * cacheBytes) / ASSUMED.memoryRate : 0;
  const serialWork = soloWork + (fanned + Number(solo)) * ASSUMED.roundSeconds;
  const dollars =
    (fannedWork + serialWork) * ASSUMED.functionGigabytes * PRICE.gigabyteSecond +
    (tasks + fanned) * PRICE.invocation +
    (fanned * ASSUMED.transitions.round + tasks * ASSUMED.transitions.task) * PRICE.transition +
    (tasks + partitions + 2 * fanned) * PRICE.write +
    tasks * ASSUMED.reads.task * PRICE.read;
  const seconds = fannedWork / Math.max(1, Math.min(concurrency, partitions)) + serialWork;
  return { strategy: solo ? "solo" : "fan-out", seconds, dollars };
}
