/**
 * `npx tsx bench/s3-requests.ts PIPELINE DATA [PIPELINE DATA]...`: the S3 requests and bytes of a fit on LocalStack, for
 * each strategy, and how long each function's code takes to load. DATA is a local file or folder. Build first.
 */
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { createServer, request } from "node:http";
import type { AddressInfo } from "node:net";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { read } from "pipefit";
import { aws, stackWorkspace } from "pipefit/aws";
import { bundleFunctions } from "../infra/bundle.js";
import { deploy } from "../infra/localstack/deploy.js";
import { startLocalStack, useLocalStack } from "../infra/localstack/start.js";
import { listInput } from "../lib/storage/listing.js";
import { storeFor, toUri } from "../lib/storage/store.js";
import { formatGrid } from "../lib/table/print.js";
import { readPipeline } from "../lib/workspace/pipelines.js";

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
function loadTimes(): string[][] {
  const cwd = mkdtempSync(join(tmpdir(), "pipefit-bench-"));
  bundleFunctions(cwd, []);
  const times = ["plan", "work", "reduce", "serve"].map((name) => {
    const script = `const t = performance.now(); await import("./${name}.js"); console.log(performance.now() - t)`;
    const options = { cwd, env: { PIPEFIT_BUCKET: "none" } };
    const load = (): number => Number(execFileSync(process.execPath, ["--input-type=module", "-e", script], options));
    return [
      name,
      [1, 2, 3, 4, 5]
        .map(load)
        .sort((a, b) => a - b)[2]
        .toFixed(0),
    ];
  });
  rmSync(cwd, { recursive: true });
  return times;
}

async function measure(pipeline: string, data: string, uploaded: string): Promise<string[][]> {
  const files = await listInput(toUri(data));
  for (const { uri, path } of files)
    await storeFor(uploaded).write(`${uploaded}/${path || basename(uri)}`, await storeFor(uri).read(uri));
  const stored = files.reduce((total, file) => total + file.size, 0);
  const [workspace, estimator] = [await stackWorkspace(), await readPipeline(pipeline)];
  const lines: string[][] = [];
  for (const strategy of ["auto", "fan-out"] as const) {
    traffic = noTraffic();
    const options = { name: "bench", on: aws({ strategy }), onProgress: () => undefined };
    const { rounds, tasks } = await workspace.fit(estimator, read.files(uploaded), options);
    const { reads, lists, writes, deletes, input, received, sent } = traffic;
    const megabytes = [stored, input, received, sent].map((bytes) => (bytes / 1e6).toFixed(1));
    lines.push([basename(pipeline), strategy, rounds, tasks, reads, lists, writes, deletes, ...megabytes].map(String));
  }
  return lines;
}

const args = process.argv.slice(2);
if (args.length % 2 !== 0) throw new Error("give a pipeline and its data, any number of times");
console.log(formatGrid(["function", "ms to load"], loadTimes()));
if (args.length > 0) {
  const localStack = await startLocalStack();
  try {
    useLocalStack(localStack);
    const counter = await startCounter(localStack.endpoint);
    await deploy({ ...localStack, env: { ...localStack.env, S3_PROXY: counter } }, "bench/s3-requests-app.ts");
    const bucket = (await stackWorkspace()).uri.replace(/\/workspace$/, "");
    const lines: string[][] = [];
    for (let at = 0; at < args.length; at += 2)
      lines.push(...(await measure(args[at], args[at + 1], `${bucket}/data/${at}`)));
    const counts = ["rounds", "tasks", "reads", "lists", "writes", "deletes"];
    const sizes = ["input MB", "input read", "other read", "written"];
    console.log(`\n${formatGrid(["pipeline", "strategy", ...counts, ...sizes], lines)}`);
  } finally {
    await localStack.stop();
  }
}
