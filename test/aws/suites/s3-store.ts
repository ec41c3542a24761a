import { randomBytes } from "node:crypto";
import { S3 } from "@aws-sdk/client-s3";
import { read, Workspace } from "pipefit";
import { expect, onTestFinished, test, vi } from "vitest";
import { readIfPresent, storeFor } from "../../../lib/stores/store.js";
import { stack } from "../support/deployment.js";
import { bitsOf, points, scaler } from "../support/samples.js";

const ROOT = "s3://acme/store";
const store = () => storeFor(ROOT);
const text = async (uri, range) => Buffer.from(await store().read(uri, range)).toString();

/** Sends this process's own calls through the proxy, which answers those that `when` picks with `faults` in turn. */
function script(when, ...faults) {
  vi.stubEnv("AWS_ENDPOINT_URL_S3", stack.proxy.endpoint);
  stack.proxy.fault = (call) => (when(call) ? faults.shift() : undefined);
  onTestFinished(() => {
    vi.unstubAllEnvs();
    expect(faults, "faults that no call met").toEqual([]);
  });
}

export function s3Store() {
  test("keys with spaces, signs and other scripts are written, moved, listed and removed as they are", async () => {
    const names = ["100%.csv", "a b+c&d=e.csv", "données/été ☀.csv", "x?y#z.csv"];
    for (const name of names) {
      await store().write(`${ROOT}/from/${name}`, Buffer.from(name));
      await store().move(`${ROOT}/from/${name}`, `${ROOT}/to/${name}`);
      expect(await text(`${ROOT}/to/${name}`)).toBe(name);
    }
    await store().write(`${ROOT}/tomorrow`, Buffer.from("not in the folder"));
    await new S3({ forcePathStyle: true }).putObject({ Bucket: "acme", Key: "store/to/empty/", Body: Buffer.of() });
    expect((await store().list(`${ROOT}/to`)).map(({ uri }) => uri)).toEqual(names.map((name) => `${ROOT}/to/${name}`));
    expect(await store().list(`${ROOT}/from`)).toEqual([]);
    expect((await store().list(ROOT, { peek: true })).map(({ uri }) => uri)).toEqual([`${ROOT}/tomorrow`]);
    await store().removeFolder(`${ROOT}/to`);
    expect((await store().list(ROOT)).map(({ uri }) => uri)).toEqual([`${ROOT}/tomorrow`]);
  });

  test("an overwrite replaces a table's objects, keeps others, and refuses a prefix that holds its input", async () => {
    const [out, options] = ["s3://acme/overwritten", { overwrite: true, onProgress() {} }];
    for (const name of ["part-000007.csv", "budget.csv"]) await store().write(`${out}/${name}`, Buffer.from("id\n7\n"));
    await read.rows([{ id: 1 }]).write.csv(out, options);
    const names = (await store().list(out)).map(({ uri }) => uri.slice(out.length + 1));
    expect(names).toEqual(["_SUCCESS", "_pipefit_excluded.json", "budget.csv", "part-000000.csv"]);
    expect(await read.csv(out).collect({ onProgress() {} })).toEqual([{ id: 1 }]);
    await expect(read.csv("s3://acme/overw*/part-*").write.csv(out, options)).rejects.toThrow("in use");
  });

  test("a range is read only from the version that was listed", async () => {
    const uri = `${ROOT}/digits`;
    await store().write(uri, Buffer.from("0123456789"));
    const { version, size } = await store().stat(uri);
    expect([size, await text(uri, { start: 2, end: 5, version }), await text(uri, { start: 8 })]).toEqual([
      10,
      "234",
      "89",
    ]);
    expect(await text(uri, { start: 10, end: 12 })).toBe("");
    await store().write(uri, Buffer.from("9876543210"));
    await expect(text(uri, { start: 2, end: 5, version })).rejects.toThrow("changed while the job was reading it");
  });

  test("a missing object is told from a missing bucket", async () => {
    expect([await store().stat(`${ROOT}/none`), await readIfPresent(`${ROOT}/none`)]).toEqual([undefined, undefined]);
    await expect(readIfPresent("s3://no-such-bucket/x")).rejects.toThrow('the bucket "no-such-bucket" does not exist');
  });

  test("a large object goes in parts, and survives the loss of the last reply", async () => {
    const chunks = [randomBytes(5e6), randomBytes(5e6), randomBytes(7)];
    script(({ method, query }) => method === "POST" && query.has("uploadId"), "lost");
    await store().write(`${ROOT}/large`, chunks);
    expect(Buffer.concat(chunks).equals(await store().read(`${ROOT}/large`))).toBe(true);
  });

  test("content that fails half way leaves no object and no upload", async () => {
    function* content() {
      yield new Uint8Array(9e6);
      throw new Error("no more");
    }
    await expect(store().write(`${ROOT}/half`, content())).rejects.toThrow("no more");
    expect(await store().stat(`${ROOT}/half`)).toBeUndefined();
    expect((await new S3({ forcePathStyle: true }).listMultipartUploads({ Bucket: "acme" })).Uploads).toBeUndefined();
  });

  test("a read outlasts 503s, a cut-off body and a lost reply", async () => {
    await store().write(`${ROOT}/flaky`, Buffer.from("the whole text"));
    script(({ method }) => method === "GET", "slow-down", "cut", "lost", "cut");
    expect(await text(`${ROOT}/flaky`)).toBe("the whole text");
  });

  test("a body that is always cut off is a failure, not half the data", async () => {
    await store().write(`${ROOT}/cut`, Buffer.from("the whole text"));
    script(() => true, ...Array(6).fill("cut"));
    await expect(text(`${ROOT}/cut`)).rejects.toMatchObject({ name: "UnavailableError" });
  });

  test("a conditional write whose reply is lost still knows that it won", async () => {
    script(({ method }) => method === "PUT", "lost");
    expect(await store().create(`${ROOT}/once`, Buffer.from("first"))).toBe(true);
    expect(await store().create(`${ROOT}/once`, Buffer.from("second"))).toBe(false);
    expect(await text(`${ROOT}/once`)).toBe("first");
  });

  test("16 racing fits get 16 whole versions, and 16 racing alias moves all stay in the history", async () => {
    const workspace = new Workspace("s3://acme/race");
    const pipeline = scaler();
    const numbers = Array.from({ length: 16 }, (_, index) => index + 1);
    const tables = numbers.map((shift) => read.rows(points(20, shift)));
    const results = await Promise.all(tables.map((table) => workspace.fit(pipeline, table, { name: "racer" })));
    expect(results.map(({ model }) => model).sort()).toEqual(numbers.map((version) => `racer@${version}`).sort());
    for (const [index, { model }] of results.entries())
      expect(await bitsOf(await workspace.models.load(model))).toEqual(await bitsOf(await pipeline.fit(tables[index])));

    await Promise.all(results.map(({ model }) => workspace.models.setAlias(model, "champion")));
    const history = await workspace.models.history("racer", "champion");
    expect(history.map(({ sequence }) => sequence)).toEqual(numbers);
    expect(history.map(({ version }) => version).sort((a, b) => a - b)).toEqual(numbers);
  });
}
