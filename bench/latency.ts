/** Scoring one row: in process, and over HTTP under load. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { Agent, request } from "node:http";
import { join } from "node:path";
import { read } from "pipefit";
import { CLI, fit, median, printTable, probe } from "./processes.js";
import type { Setting } from "./setting.js";
import { WORKLOADS } from "./workloads.js";

const SERIES = 51;
const CONNECTIONS = 16;
const LOAD_SECONDS = 5;

/** Each connection sends its next request as soon as it has the last reply. Gives every latency, in ms. */
async function load(url: string, bodies: readonly string[], seconds: number): Promise<number[]> {
  const agent = new Agent({ keepAlive: true });
  const latencies: number[] = [];
  const end = performance.now() + 1000 * seconds;
  const client = async (): Promise<void> => {
    for (let sent = performance.now(); sent < end; sent = performance.now()) {
      const call = request(`${url}/predict`, { method: "POST", agent }).end(bodies[latencies.length % bodies.length]);
      const [response] = await once(call, "response");
      await once(response.resume(), "end");
      if (response.statusCode !== 200) throw new Error(`the server answered ${response.statusCode}`);
      latencies.push(performance.now() - sent);
    }
  };
  await Promise.all(Array.from({ length: CONNECTIONS }, client));
  agent.destroy();
  return latencies.sort((a, b) => a - b);
}

/** Prints both, for the 28-feature logistic pipeline. */
export async function latency({ table: tableNamed }: Setting): Promise<void> {
  const [workload] = WORKLOADS;
  const table = tableNamed(workload.table);
  const folder = fit(workload, table).result.model;
  const bodies = (await read.parquet(join(table, "train")).drop("id", "label").collect()).map((row) =>
    JSON.stringify({ rows: [row] }),
  );
  const microseconds = probe("predictOne", join(table, "train"), folder, String(SERIES));

  const server = spawn(process.execPath, [CLI, "serve", folder, "--port", "0", "--json"]);
  try {
    const { url } = JSON.parse(String(await once(server.stdout, "data")));
    await load(url, bodies, 1);
    const latencies = await load(url, bodies, LOAD_SECONDS);
    printTable(`One row at a time; over HTTP with ${CONNECTIONS} connections from this machine`, [
      {
        "predictOne µs": median(microseconds).toFixed(2),
        "least to most": `${Math.min(...microseconds).toFixed(2)} to ${Math.max(...microseconds).toFixed(2)}`,
        "requests a second": Math.round(latencies.length / LOAD_SECONDS),
        "p50 ms": median(latencies).toFixed(1),
        "p99 ms": latencies[Math.floor(0.99 * latencies.length)].toFixed(1),
      },
    ]);
  } finally {
    server.kill();
  }
}
