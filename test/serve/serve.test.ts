import { once } from "node:events";
import { request } from "node:http";
import { join } from "node:path";
import { expect, test } from "vitest";
import { read, StringIndexer, Workspace } from "../../lib/index.js";
import { cliIn } from "../support/cli.js";
import { machinePipeline, machines, QUIET } from "../support/machines.js";
import { scratch } from "../support/scratch.js";

const rows = machines(3, 7);

/** Serves the first of two versions under an alias. */
async function served() {
  const folder = scratch();
  const workspace = new Workspace(join(folder, ".pipefit"));
  for (const regParam of [0.01, 5])
    await workspace.fit(machinePipeline({ regParam }), read.rows(machines()), { ...QUIET, name: "m" });
  await workspace.models.setAlias("m@1", "champion");
  const server = cliIn(folder).start("serve", "m@champion", "--port", "0", "--max-body", "1");
  const [url] = await server.until(/http:\/\/127\.0\.0\.1:\d+/);
  const post = (body) =>
    fetch(`${url}/predict`, { method: "POST", body: typeof body === "string" ? body : JSON.stringify(body) });
  const expected = async (reference) => ({
    rows: await (await workspace.models.load(reference)).transform(read.rows(rows)).collect(),
  });
  return { ...server, workspace, url, post, expected };
}

test("it scores as the batch does, tells its schema, and refuses bad input by name", async () => {
  const { url, post, expected } = await served();
  expect(await (await post({ rows })).json()).toEqual(await expected("m@1"));
  expect(await (await post('{"rows":[{"key":9007199254740993,"age":1,"heat":2,"team":"a"}]}')).text()).toContain(
    '"key":9007199254740993',
  );
  expect(await (await fetch(`${url}/health`)).json()).toEqual({ status: "ok", model: "m@1" });
  expect((await (await fetch(`${url}/schema`)).json()).inputs).toEqual([
    { name: "team", type: "string" },
    { name: "age", type: "double" },
    { name: "heat", type: "double" },
  ]);
  for (const [body, status, message] of [
    [{ rows: [rows[0], { age: 1, team: "a" }] }, 400, /^rows\[1\]: field "heat" is missing/],
    [{ rows: [{ ...rows[0], age: "old" }] }, 400, /field "age"/],
    [{ rows: [{ ...rows[0], age: null }] }, 400, /"age"/],
    [{ rows: [{ ...rows[0], team: "z" }] }, 400, /"team".*"z"/],
    [{ rows: [7] }, 400, /must be an object/],
    [{ row: {} }, 400, /field "rows"/],
    ["{", 400, /not JSON/],
    [`{"rows":[{"a":${"[".repeat(50_000)}${"]".repeat(50_000)}}]}`, 400, /nested|not JSON/],
    [" ".repeat(2 ** 20 + 1), 413, /--max-body/],
  ]) {
    const response = await post(body);
    expect([response.status, (await response.json()).error]).toEqual([status, expect.stringMatching(message)]);
  }
  expect([(await fetch(`${url}/predict`)).status, (await fetch(`${url}/constructor`)).status]).toEqual([405, 404]);
});

test("it follows a moved alias without dropping a request", async () => {
  const { workspace, post, expected } = await served();
  const answers = { "m@1": await expected("m@1"), "m@2": await expected("m@2") };
  await workspace.models.setAlias("m@2", "champion");
  const client = async () => {
    for (let model = ""; model !== "m@2"; ) {
      const response = await post({ rows });
      model = response.headers.get("x-pipefit-model");
      expect(await response.json()).toEqual(answers[model]);
    }
  };
  await Promise.all([client(), client(), client()]);
});

test("on SIGTERM it answers the request under way, and exits with 0", async () => {
  const { url, child, ended, expected } = await served();
  const slow = request(`${url}/predict`, { method: "POST", headers: { expect: "100-continue" } });
  slow.flushHeaders();
  await once(slow, "continue");
  child.kill("SIGTERM");
  while (await fetch(`${url}/health`).catch(() => false));
  slow.end(JSON.stringify({ rows }));
  const [response] = await once(slow, "response");
  expect(JSON.parse(Buffer.concat(await response.toArray()).toString())).toEqual(await expected("m@1"));
  expect((await ended).code).toBe(0);
});

test("it logs a warning for a label that is spelt otherwise than in training", async () => {
  const folder = scratch();
  const indexer = new StringIndexer({ inputCol: "city", outputCol: "index", handleInvalid: "keep" });
  await (await indexer.fit(read.rows([{ city: "Oslo" }]))).save(join(folder, "model"));
  const { until } = cliIn(folder).start("serve", "./model", "--port", "0");
  const [url] = await until(/http:\/\/127\.0\.0\.1:\d+/);
  const response = await fetch(`${url}/predict`, { method: "POST", body: '{"rows": [{"city": "OSLO"}]}' });
  expect(await response.json()).toEqual({ rows: [{ city: "OSLO", index: 1 }] });
  const [line] = await until(/warning: .*\n/);
  expect(line).toContain('"OSLO", which differs from "Oslo" only in spelling');
});
