/** What is timed inside a process. `probe` of ./processes.ts runs one: its name, then its arguments. */
import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { loadModel, read } from "pipefit";

const CALLS = 100_000;

/** Dot products of a vector that fits in the first-level cache. It shares nothing and allocates nothing. */
const PLAIN_LOOP = `
  const values = Float64Array.from({ length: 2048 }, Math.random);
  function dot() {
    let sum = 0;
    for (let at = 0; at < values.length; at++) sum += values[at] * values[at];
    return sum;
  }
  const before = performance.now();
  let total = 0;
  for (let pass = 0; pass < 200000; pass++) total += dot();
  require("node:worker_threads").parentPort.postMessage({ seconds: (performance.now() - before) / 1000, total });
`;

/** The mean seconds of some copies of the loop that run at once, each on a thread of its own. */
async function timePlainLoop(copies: number): Promise<number> {
  const running = Array.from({ length: copies }, () => once(new Worker(PLAIN_LOOP, { eval: true }), "message"));
  const reports: { seconds: number }[][] = await Promise.all(running);
  return reports.reduce((sum, [{ seconds }]) => sum + seconds, 0) / copies;
}

const PROBES: Readonly<Record<string, (...args: string[]) => Promise<number[]>>> = {
  /** Seconds for one thread to decode the columns that a fit reads, in each of some runs. */
  async decode(data, runs) {
    const seconds = [];
    while (seconds.length < Number(runs)) {
      const before = performance.now();
      for await (const _ of (await read.parquet(data).drop("id").open({})).batches());
      seconds.push((performance.now() - before) / 1000);
    }
    return seconds;
  },

  /** Seconds for a plain loop alone, and beside a copy of itself. */
  async plainLoop() {
    return [await timePlainLoop(1), await timePlainLoop(2)];
  },

  /** Microseconds for a call, in each of some series. The rows are as a server would parse them. */
  async predictOne(data, folder, series) {
    const rows: object[] = JSON.parse(JSON.stringify(await read.parquet(data).drop("id", "label").collect()));
    const model = await loadModel(folder);
    return Array.from({ length: Number(series) }, () => {
      const before = performance.now();
      for (let call = 0; call < CALLS; call++) model.predictOne(rows[call % rows.length]);
      return (1000 * (performance.now() - before)) / CALLS;
    });
  },

  /** Processor seconds to score each row once, the first call's set-up included. */
  async scoreEach(data, folder) {
    const rows = await read.json(data).drop("label").collect();
    const model = await loadModel(folder);
    const before = process.cpuUsage();
    for (const row of rows) model.predictOne(row);
    const { user, system } = process.cpuUsage(before);
    return [(user + system) / 1e6];
  },
};

const [name, ...args] = process.argv.slice(2);
console.log(JSON.stringify(await PROBES[name](...args)));
