import { setTimeout } from "node:timers/promises";
import type { GetObjectCommandOutput, ObjectIdentifier } from "@aws-sdk/client-s3";
import { PipefitError } from "../columns/errors.js";
import { uncleared } from "../columns/memory/allocation.js";
import { statusOf, UnavailableError } from "./aws-errors.js";
import { addressOf, callS3 } from "./s3-client.js";
import { upload } from "./s3-upload.js";
import type { Content, ListOptions, ReadRange, Store, StoredFile } from "./store.js";

/** Maximum attempts after failures that the SDK does not retry by itself: a body that is cut off, and a conflict between writers. */
const MAX_ATTEMPTS = 6;
/** Maximum number of keys that one call may delete. */
const DELETE_BATCH = 1000;

/** Objects on S3, or on whatever AWS_ENDPOINT_URL names. */
export class S3Store implements Store {
  async list(folder: string, { peek }: ListOptions = {}): Promise<StoredFile[]> {
    const files: StoredFile[] = [];
    // The console makes a folder as an empty object whose key ends in a slash.
    for await (const page of listPages(folder, peek))
      files.push(...page.filter(({ uri, size }) => size > 0 || !uri.endsWith("/")));
    // S3's order, by UTF-8 bytes, differs slightly from the order of local files.
    return files.sort((a, b) => (a.uri < b.uri ? -1 : 1));
  }

  async stat(uri: string): Promise<StoredFile | undefined> {
    if (addressOf(uri).Key === "") return undefined;
    return callS3("read", uri, async (s3, { Bucket, Key }) => {
      try {
        const { ContentLength, ETag } = await s3.headObject({ Bucket, Key });
        return describe(uri, ContentLength, ETag);
      } catch (error) {
        if (statusOf(error) === 404) return undefined;
        if (statusOf(error) !== 403 && statusOf(error) !== 400) throw error;
        // A refused HEAD gives no reason. Often the key is only the name of a folder whose contents may be read.
        const [first] = (await s3.listObjectsV2({ Bucket, Prefix: Key, MaxKeys: 1 })).Contents ?? [];
        return first?.Key === Key ? describe(uri, first.Size, first.ETag) : undefined;
      }
    });
  }

  async read(uri: string, { start = 0, end, version }: ReadRange = {}): Promise<Uint8Array> {
    if (end !== undefined && end <= start) return new Uint8Array(0);
    const Range = start > 0 || end !== undefined ? `bytes=${start}-${end === undefined ? "" : end - 1}` : undefined;
    return retry(`cannot read ${uri}: the reply was truncated on every attempt`, () =>
      callS3("read", uri, async (s3, address) => {
        try {
          return await wholeBody(await s3.getObject({ ...address, Range, IfMatch: version && `"${version}"` }));
        } catch (error) {
          if (statusOf(error) === 416) return new Uint8Array(0);
          if (statusOf(error) !== 412) throw error;
          throw new PipefitError(`${uri} changed while the job was reading it. Run the job again.`);
        }
      }),
    );
  }

  write(uri: string, content: Content): Promise<void> {
    return upload(uri, content);
  }

  async create(uri: string, bytes: Uint8Array): Promise<boolean> {
    const created = await retry(`cannot write ${uri}: every attempt conflicted with another writer`, () =>
      callS3("write", uri, async (s3, address) => {
        try {
          await s3.putObject({ ...address, Body: bytes, IfNoneMatch: "*" });
          return true;
        } catch (error) {
          if (statusOf(error) === 409) return undefined;
          if (statusOf(error) === 412) return false;
          throw error;
        }
      }),
    );
    // If a reply was lost, the SDK's retry conflicted with its own first attempt.
    return created || Buffer.compare(await this.read(uri), bytes) === 0;
  }

  async move(from: string, to: string): Promise<void> {
    const CopySource = from.slice("s3://".length).split("/").map(encodeURIComponent).join("/");
    await callS3("move", from, (s3) => s3.copyObject({ ...addressOf(to), CopySource }));
    await callS3("remove", from, (s3, address) => s3.deleteObject(address));
  }

  async remove(uris: readonly string[]): Promise<void> {
    const addresses = uris.map(addressOf);
    for (const bucket of new Set(addresses.map(({ Bucket }) => Bucket))) {
      const keys = addresses.filter(({ Bucket }) => Bucket === bucket).map(({ Key }) => Key);
      for (let at = 0; at < keys.length; at += DELETE_BATCH)
        await removeKeys(bucket, keys.slice(at, at + DELETE_BATCH));
    }
  }

  async removeFolder(folder: string): Promise<void> {
    for await (const page of listPages(folder)) await this.remove(page.map(({ uri }) => uri));
  }
}

function describe(uri: string, size = 0, etag = ""): StoredFile {
  return { uri, size, version: etag.replaceAll('"', "") };
}

/** Repeats `attempt`, with exponential backoff and jitter, until it returns a result. */
async function retry<T>(failure: string, attempt: () => Promise<T | undefined>): Promise<T> {
  for (let made = 1; ; made++) {
    const answer = await attempt();
    if (answer !== undefined) return answer;
    if (made === MAX_ATTEMPTS) throw new UnavailableError(`${failure}. Try again later.`);
    await setTimeout(Math.random() * 25 * 2 ** made);
  }
}

/** A reply's bytes in a buffer of their own, or undefined if they did not all arrive. */
async function wholeBody({ Body, ContentLength }: GetObjectCommandOutput): Promise<Uint8Array | undefined> {
  if (ContentLength === undefined) return Body?.transformToByteArray().then((bytes) => new Uint8Array(bytes));
  const bytes = new Uint8Array(uncleared(ContentLength));
  let filled = 0;
  try {
    for await (const chunk of Body as AsyncIterable<Uint8Array>) {
      bytes.set(chunk, filled);
      filled += chunk.length;
    }
  } catch {
    return undefined;
  }
  return filled === ContentLength ? bytes : undefined;
}

async function* listPages(folder: string, peek = false): AsyncIterable<StoredFile[]> {
  const { Bucket, Key } = addressOf(folder);
  const Prefix = Key.replace(/([^/])$/, "$1/");
  let ContinuationToken: string | undefined;
  do {
    const page = await callS3("list", folder, (s3) =>
      s3.listObjectsV2({ Bucket, Prefix, ContinuationToken, Delimiter: peek ? "/" : undefined }),
    );
    yield (page.Contents ?? []).map((object) => describe(`s3://${Bucket}/${object.Key}`, object.Size, object.ETag));
    ContinuationToken = page.NextContinuationToken;
  } while (ContinuationToken && !peek);
}

/** S3 answers 200 even when it keeps some of the keys, and lists those. */
async function removeKeys(Bucket: string, keys: readonly string[]): Promise<void> {
  const first = `s3://${Bucket}/${keys[0]}`;
  let Objects: ObjectIdentifier[] = keys.map((Key) => ({ Key }));
  await retry(`cannot remove ${first}: the service is busy`, async () => {
    const { Errors = [] } = await callS3("remove", first, (s3) =>
      s3.deleteObjects({ Bucket, Delete: { Objects, Quiet: true } }),
    );
    const refused = Errors.find(({ Code }) => Code !== "InternalError" && Code !== "SlowDown");
    if (refused)
      throw new PipefitError(`cannot remove s3://${Bucket}/${refused.Key}: ${refused.Message}. Check the policy.`);
    Objects = Errors.map(({ Key }) => ({ Key }));
    return Objects.length === 0 || undefined;
  });
}
