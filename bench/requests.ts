/** The S3 requests and bytes of each fit on LocalStack, and how long each function's code takes to load. */
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { createServer, request } from "node:http";
import type { AddressInfo } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { read } from "pipefit";
import { aws, stackWorkspace } from "pipefit/aws";
import { bundleFunctions } from "../infra/bundle.js";
import { deploy } from "../infra/localstack/deploy.js";
import { startLocalStack, useLocalStack } from "../infra/localstack/start.js";
import { listInput } from "../lib/formats/datasets/listing.js";
import { storeFor, toUri } from "../lib/stores/store.js";
import { readPipeline } from "../lib/workspace/pipelines.js";
import { median, pipelineFile, printTable } from "./processes.js";
import type { Setting } from "./setting.js";
import type { Workload } from "./workloads.js";

const noTraffic = () => ({ reads: 0, lists: 0, writes: 0, deletes: 0, input: 0, received: 0, sent: 0 });
let traffic = noTraffic();

/** Counts what passes between the functions and S3. Returns its address. */
async function startCounter(target: string): Promise<string> {
  const server = createServer((call, reply) => {
    const { method = "", url = "", headers } = call;
    if (url.includes("list-type=")) traffic.lists++;
    else if (method === "GET" || method === "HEAD") traffic.reads++;
    else if (method === "DELETE" || url.includes("?delete")) traffic.deletes++;
    else traffic.writes++;
    traffic.sent += Number(headers["content-length"] ?? 0);
    const forwarded = request(target + url, { method, headers, agent: false }, (answer) => {
      const bytes = method === "GET" ? Number(answer.headers["content-length"] ?? 0) : 0;
      traffic[/^\/[^/]+\/data\//.test(url) ? "input" : "received"] += bytes;
      answer.pipe(reply.writeHead(answer.statusCode ?? 502, answer.headers));
    });
    call.pipe(forwarded.on("error", () => reply.destroy()));
  });
  await once(server.unref().listen(0, "127.0.0.1"), "listening");
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

/** The median of five fresh processes, in milliseconds. */
function loadTimes(): Record<string, string>[] {
  const cwd = mkdtempSync(join(tmpdir(), "pipefit-bench-"));
  bundleFunctions(cwd, []);
  const times = ["plan", "work", "reduce", "serve"].map((name) => {
    const script = `const t = performance.now(); await import("./${name}.js"); console.log(performance.now() - t)`;
    const options = { cwd, env: { PIPEFIT_BUCKET: "none" } };
    const load = (): number => Number(execFileSync(process.execPath, ["--input-type=module", "-e", script], options));
    return { function: name, "ms to load": median(Array.from({ length: 5 }, load)).toFixed(0) };
  });
  rmSync(cwd, { recursive: true });
  return times;
}

/** Copies a table's training files to S3, and returns their size. */
async function upload(table: string, folder: string): Promise<number> {
  const files = await listInput(toUri(join(table, "train")));
  for (const { uri, path } of files) await storeFor(folder).write(`${folder}/${path}`, await storeFor(uri).read(uri));
  return files.reduce((total, file) => total + file.size, 0);
}

async function measure(workload: Workload, { table, strategies }: Setting): Promise<Record<string, string | number>[]> {
  console.error(`Running ${workload.name}.`);
  const [workspace, estimator] = [await stackWorkspace(), await readPipeline(pipelineFile(workload))];
  const folder = workspace.uri.replace(/workspace$/, `data/${workload.table}`);
  const stored = await upload(table(workload.table), folder);
  const inMegabytes = (bytes: number): string => (bytes / 1e6).toFixed(1);
  const lines = [];
  for (const strategy of strategies) {
    traffic = noTraffic();
    const options = { name: "bench", on: aws({ strategy }), onProgress: () => undefined };
    const { rounds } = await workspace.fit(estimator, read.files(folder), options);
    const { input, received, sent, ...counts } = traffic;
    lines.push({
      workload: workload.name,
      strategy,
      rounds,
      ...counts,
      "input MB": inMegabytes(stored),
      "input read": inMegabytes(input),
      "other read": inMegabytes(received),
      written: inMegabytes(sent),
    });
  }
  return lines;
}

/** Prints both. */
export async function requests(setting: Setting): Promise<void> {
  printTable("A function's bundle", loadTimes());
  const localStack = await startLocalStack();
  try {
    useLocalStack(localStack);
    const counter = await startCounter(localStack.endpoint);
    await deploy({ ...localStack, env: { ...localStack.env, S3_PROXY: counter } }, "bench/requests-app.ts");
    const lines = [];
    for (const workload of setting.workloads) lines.push(...(await measure(workload, setting)));
    printTable("Requests to S3 from the functions of one fit, and their megabytes", lines);
  } finally {
    await localStack.stop();
  }
}
