import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { buffer } from "node:stream/consumers";
import { expect, onTestFinished, test, vi } from "vitest";
import { upload } from "../../lib/stores/s3-upload.js";

const URI = "s3://bucket/key";

/** Serves the calls of one upload. `refuse` may return the status and code of an error for a call. */
async function startS3(refuse = (_call: string) => undefined) {
  const state = { calls: [], parts: [], token: undefined };
  const server = createServer(async (request, response) => {
    const query = new URL(request.url, "http://127.0.0.1").searchParams;
    const body = await buffer(request);
    const inUpload = { PUT: "part", POST: "complete", DELETE: "abort" };
    const call = (query.has("uploadId") ? inUpload : { PUT: "put", POST: "create", HEAD: "head" })[request.method];
    state.calls.push(call);
    state.token ??= request.headers["x-amz-meta-upload"];
    if (request.method === "PUT") state.parts[Number(query.get("partNumber") ?? 1) - 1] = body;
    const [status, code] = refuse(call) ?? [200];
    response.writeHead(status, { etag: '"e"', "x-amz-meta-upload": state.token ?? "" });
    response.end(code ? `<Error><Code>${code}</Code></Error>` : "<Result><UploadId>1</UploadId></Result>");
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  const endpoint = `http://127.0.0.1:${server.address().port}`;
  for (const name of ["AWS_ENDPOINT_URL", "AWS_ENDPOINT_URL_S3"]) vi.stubEnv(name, endpoint);
  for (const name of ["AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY"]) vi.stubEnv(name, "test");
  vi.stubEnv("AWS_REGION", "us-east-1");
  vi.stubEnv("AWS_EC2_METADATA_DISABLED", "true");
  onTestFinished(() => {
    vi.unstubAllEnvs();
    server.close().closeAllConnections();
  });
  return state;
}

test.each([0, 1, 2 ** 23, 2 ** 24, 2 ** 24 + 1])("%i bytes from a reused buffer arrive intact", async (size) => {
  const s3 = await startS3();
  const bytes = randomBytes(size);
  function* chunks() {
    const reused = Buffer.alloc(3e6);
    for (let at = 0; at < size; at += reused.length) yield reused.subarray(0, bytes.copy(reused, 0, at));
  }
  await upload(URI, chunks());
  expect(Buffer.concat(s3.parts).equals(bytes)).toBe(true);
  expect(s3.calls.at(-1)).toBe(size > 2 ** 23 ? "complete" : "put");
});

test("an error of the producer is rethrown unchanged, and aborts the upload", async () => {
  const s3 = await startS3();
  const error = new RangeError("no more");
  async function* chunks() {
    yield new Uint8Array(9e6);
    await vi.waitUntil(() => s3.calls.includes("part"), 10_000);
    throw error;
  }
  await expect(upload(URI, chunks())).rejects.toBe(error);
  expect(s3.calls).toEqual(["create", "part", "abort"]);
});

test("a refused part is explained, stops the producer and aborts the upload", async () => {
  const s3 = await startS3((call) => (call === "part" ? [403, "AccessDenied"] : undefined));
  let stopped = false;
  function* endless() {
    try {
      for (;;) yield new Uint8Array(2 ** 20);
    } finally {
      stopped = true;
    }
  }
  await expect(upload(URI, endless())).rejects.toThrow(`cannot write ${URI}: access denied`);
  expect([stopped, s3.calls.at(-1)]).toEqual([true, "abort"]);
});

test("an upload that is gone counts as complete only if the object is its own", async () => {
  const gone = (call) => (call === "complete" || call === "abort" ? [404, "NoSuchUpload"] : undefined);
  const s3 = await startS3(gone);
  await upload(URI, new Uint8Array(9e6));
  expect(s3.calls.at(-1)).toBe("head");
  await expect(upload(URI, new Uint8Array(9e6))).rejects.toThrow("NoSuchUpload");
});
