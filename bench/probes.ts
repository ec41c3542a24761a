/** What is timed inside a process. `probe` of ./processes.ts runs one: its name, then its arguments. */
import { loadModel, read } from "pipefit";

const CALLS = 100_000;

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
