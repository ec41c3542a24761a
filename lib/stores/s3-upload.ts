/** Writing an S3 object in bounded memory. */
import { randomUUID } from "node:crypto";
import { Readable } from "node:stream";
import { nameOf } from "./aws-errors.js";
import { callS3 } from "./s3-client.js";
import type { Content } from "./store.js";

/** An upload has at most 10,000 parts, so an object has at most 78 GiB. */
const PART_BYTES = 8 * 2 ** 20;
const CONCURRENT_PARTS = 4;

/** Writes an object with one call if it is small, and otherwise in parts while its content is still being produced. */
export async function upload(uri: string, content: Content): Promise<void> {
  if (content instanceof Uint8Array && content.length <= PART_BYTES) {
    await callS3("write", uri, (s3, address) => s3.putObject({ ...address, Body: content }));
    return;
  }
  // An error from the producer is rethrown unchanged, rather than explained as an error of S3.
  const producerErrors: unknown[] = [];
  async function* copyChunks(): AsyncIterable<Buffer> {
    let producing = true;
    try {
      for await (const chunk of content instanceof Uint8Array ? [content] : content) {
        // When an upload fails, its stream throws an error into this generator at the yield.
        producing = false;
        // The chunk is copied, since the producer may reuse its buffer.
        yield Buffer.from(chunk);
        producing = true;
      }
    } catch (error) {
      if (producing) producerErrors.push(error);
      throw error;
    }
  }
  try {
    await uploadStream(uri, copyChunks());
  } catch (error) {
    throw producerErrors.length > 0 ? producerErrors[0] : error;
  }
}

async function uploadStream(uri: string, chunks: AsyncIterable<Buffer>): Promise<void> {
  const { Upload } = await import("@aws-sdk/lib-storage");
  // Distinguishes this upload's object from any other at the URI.
  const token = randomUUID();
  await callS3("write", uri, async (client, address) => {
    const params = { ...address, Body: Readable.from(chunks, { highWaterMark: 1 }), Metadata: { upload: token } };
    try {
      await new Upload({ client, params, partSize: PART_BYTES, queueSize: CONCURRENT_PARTS }).done();
    } catch (error) {
      // If the reply to the last call was lost, the SDK's retry finds that the upload is gone and the object exists.
      if (nameOf(error) !== "NoSuchUpload" || (await client.headObject(address)).Metadata?.upload !== token)
        throw error;
    }
  });
}
