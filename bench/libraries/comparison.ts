/** Timing one of our parts beside a library that does the same job. */
import { median } from "../processes.js";

/** One row of the table. Times are milliseconds of processor time. */
export interface Comparison {
  readonly part: string;
  readonly library: string;
  readonly input: string;
  readonly ours: number;
  readonly theirs: number;
}

const [WARM_UP_RUNS, TIMED_RUNS] = [2, 5];

/** The median processor time of an action after warm-up, in milliseconds and over all threads. */
export async function processorTime(action: () => unknown): Promise<number> {
  const times: number[] = [];
  for (let run = 0; run < WARM_UP_RUNS + TIMED_RUNS; run++) {
    const start = process.cpuUsage();
    await action();
    const { user, system } = process.cpuUsage(start);
    times.push((user + system) / 1000);
  }
  return median(times.slice(WARM_UP_RUNS));
}
