import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { connect } from "node:net";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Pipeline, RegexTokenizer, read, Workspace } from "../../lib/index.js";
import { functionUrlHandler } from "../../lib/serve/function-url.js";
import { cliIn, ROOT } from "../support/cli.js";
import { scratch } from "../support/scratch.js";

const BACKTRACKS = `${"a".repeat(60)}!`;

async function tokenizerWorkspace() {
  const folder = scratch();
  const workspace = new Workspace(join(folder, ".pipefit"));
  const stages = [new RegexTokenizer({ inputCol: "t", outputCol: "w", pattern: "(a+)+$", gaps: false })];
  await workspace.fit(new Pipeline({ stages }), read.rows([{ t: "a" }]), { name: "m" });
  return { folder, workspace };
}

async function served(folder, ...flags) {
  const server = cliIn(folder).start("serve", "m", "--port", "0", ...flags);
  const [url, port] = await server.until(/http:\/\/127\.0\.0\.1:(\d+)/);
  const post = async (row) => {
    const response = await fetch(`${url}/predict`, { method: "POST", body: JSON.stringify({ rows: [row] }) });
    return { status: response.status, ...(await response.json()) };
  };
  return { ...server, url, port: Number(port), post };
}

async function servedBlocker(timeout) {
  const folder = scratch();
  const flags = ["--import", join(ROOT, "test/fixtures/modules/blocking.ts")];
  writeFileSync(join(folder, "m.json"), '{"stages": [{"stage": "Blocker", "inputCol": "x", "outputCol": "y"}]}');
  writeFileSync(join(folder, "in.csv"), "x\n1.5\n2.5\n");
  await cliIn(folder).json("fit", "m.json", "--data", "in.csv", ...flags);
  return served(folder, "--timeout", timeout, ...flags);
}

const SCORED = { status: 200, rows: [{ t: "baa", w: ["aa"] }] };

test("a request that passes the time limit gets a 504, and a slow client gets a 408", async () => {
  const { post, port } = await served((await tokenizerWorkspace()).folder, "--timeout", "2");
  const socket = connect(port, "127.0.0.1");
  socket.write("POST /predict HTTP/1.1\r\nhost: localhost\r\ncontent-length: 100\r\n\r\n{");
  const refused = once(socket, "data");
  expect(await post({ t: BACKTRACKS })).toEqual({ status: 504, error: expect.stringMatching(/2 s.*--timeout/) });
  expect(String(await refused)).toMatch(/^HTTP\/1.1 408/);
  expect(await post({ t: "baa" })).toEqual(SCORED);
  socket.destroy();
});

test("more slow requests than threads hold up neither other requests, nor /health, nor SIGTERM", async () => {
  const { post, url, child, ended } = await served((await tokenizerWorkspace()).folder, "--timeout", "3600");
  const slow = Array.from({ length: availableParallelism() + 10 }, () => post({ t: BACKTRACKS }));
  expect(await post({ t: "baa" })).toEqual(SCORED);
  expect(await Promise.race(slow)).toEqual({ status: 503, error: expect.stringMatching(/too slow/) });
  expect((await fetch(`${url}/health`)).status).toBe(200);
  expect(await post({ t: "baa" })).toEqual(SCORED);
  child.kill("SIGTERM");
  expect(new Set((await Promise.all(slow)).map(({ status }) => status))).toEqual(new Set([503]));
  expect((await ended).code).toBe(0);
});

test("a custom stage is served, and one that loops or ends its thread fails only that request", async () => {
  const { post } = await servedBlocker("4");
  expect((await post({ x: -2 })).status).toBe(500);
  expect((await post({ x: -1 })).status).toBe(504);
  expect(await post({ x: 5 })).toEqual({ status: 200, rows: [{ x: 5, y: 7 }] });
});

test("requests that arrive together with one that hangs or ends its thread get their own replies", async () => {
  const { port } = await servedBlocker("10");
  const values = [1, 2, -1, 3, 4, 5, -2, 6, 7, -1, 8];
  const sockets = values.map(() => connect(port, "127.0.0.1"));
  await Promise.all(sockets.map((socket) => once(socket, "connect")));
  const order = [];
  const replies = await Promise.all(
    values.map(async (x, at) => {
      const body = JSON.stringify({ rows: [{ x }] });
      sockets[at].write(`POST /predict HTTP/1.1\r\nhost: localhost\r\ncontent-length: ${body.length}\r\n\r\n${body}`);
      const reply = String(await once(sockets[at], "data"));
      sockets[at].destroy();
      order.push(x);
      return reply.startsWith("HTTP/1.1 200") ? JSON.parse(reply.split("\r\n\r\n")[1]).rows[0].y : reply.slice(9, 12);
    }),
  );
  expect(replies).toEqual([3, 4, "504", 5, 6, 7, "500", 8, 9, "504", 10]);
  expect(order.slice(-2)).toEqual([-1, -1]);
});

test("a function URL answers 504 before its function times out, and 413 for a response that Lambda would drop", async () => {
  const handler = functionUrlHandler((await tokenizerWorkspace()).workspace.models, "m");
  const post = async (t, remaining) => {
    const body = JSON.stringify({ rows: [{ t }] });
    const event = { rawPath: "/predict", requestContext: { http: { method: "POST" } }, body };
    const reply = await handler(event, { getRemainingTimeInMillis: () => remaining });
    return { status: reply.statusCode, ...JSON.parse(reply.body) };
  };
  expect(await post(BACKTRACKS, 700)).toEqual({ status: 504, error: expect.stringMatching(/time limit/) });
  expect(await post("baa", 30_000)).toEqual(SCORED);
  // Each quote takes 2 bytes in the request, and 4 in Lambda's response, which holds the body as a JSON string.
  expect(await post('"'.repeat(2_000_000), 30_000)).toEqual({ status: 413, error: expect.stringMatching(/6 MB/) });
});
