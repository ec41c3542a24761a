/** Writing an S3 object of any size in bounded memory. */
import { randomUUID } from "node:crypto";
import { nameOf } from "./aws-errors.js";
import { callS3 } from "./s3-client.js";
import type { Content } from "./store.js";

const FIRST_PART_BYTES = 8 * 2 ** 20;
const PARTS_IN_FLIGHT = 4;

/** Cuts content into parts. The last, which may be empty, is the only short one. */
async function* partsOf(content: Content): AsyncIterable<{ body: Buffer; last: boolean }> {
  let pieces: Buffer[] = [];
  let held = 0;
  let count = 0;
  for await (let chunk of content instanceof Uint8Array ? [content] : content) {
    while (chunk.length > 0) {
      // An upload has at most 10,000 parts. Doubling them every 1,000 reaches S3's largest object.
      const size = FIRST_PART_BYTES * 2 ** Math.floor(count / 1000);
      if (held === size) {
        yield { body: Buffer.concat(pieces), last: false };
        [pieces, held, count] = [[], 0, count + 1];
        continue;
      }
      // A copy, since the producer may use its buffer again.
      const piece = Buffer.from(chunk.subarray(0, size - held));
      pieces.push(piece);
      held += piece.length;
      chunk = chunk.subarray(piece.length);
    }
  }
  yield { body: Buffer.concat(pieces), last: true };
}

class MultipartUpload {
  private readonly parts: Promise<{ PartNumber: number; ETag?: string }>[] = [];

  private constructor(
    private readonly uri: string,
    private readonly UploadId: string | undefined,
    /** Tells this upload's object from any other at the URI. */
    private readonly token: string,
  ) {}

  static async begin(uri: string): Promise<MultipartUpload> {
    const token = randomUUID();
    const { UploadId } = await callS3("write", uri, (s3, address) =>
      s3.createMultipartUpload({ ...address, Metadata: { upload: token } }),
    );
    return new MultipartUpload(uri, UploadId, token);
  }

  /** Resolves as soon as there is room for another part. */
  async add(Body: Buffer): Promise<void> {
    const { uri, UploadId, parts } = this;
    const PartNumber = parts.length + 1;
    const sent = callS3("write", uri, async (s3, address) => {
      const { ETag } = await s3.uploadPart({ ...address, UploadId, PartNumber, Body });
      return { PartNumber, ETag };
    });
    sent.catch(() => undefined);
    parts.push(sent);
    await parts.at(-PARTS_IN_FLIGHT);
  }

  async complete(): Promise<void> {
    const { uri, UploadId, token } = this;
    const Parts = await Promise.all(this.parts);
    await callS3("write", uri, async (s3, address) => {
      try {
        await s3.completeMultipartUpload({ ...address, UploadId, MultipartUpload: { Parts } });
      } catch (error) {
        // If the reply was lost, the SDK's second try finds the upload gone and the object there.
        if (nameOf(error) !== "NoSuchUpload" || (await s3.headObject(address)).Metadata?.upload !== token) throw error;
      }
    });
  }

  async abort(): Promise<void> {
    const { uri, UploadId } = this;
    await Promise.allSettled(this.parts);
    await callS3("write", uri, (s3, address) => s3.abortMultipartUpload({ ...address, UploadId }));
  }
}

/** Writes an object with one call if it is small, and otherwise in parts while its content is still being made. */
export async function upload(uri: string, content: Content): Promise<void> {
  let multipart: MultipartUpload | undefined;
  try {
    for await (const { body, last } of partsOf(content)) {
      if (last && !multipart) await callS3("write", uri, (s3, address) => s3.putObject({ ...address, Body: body }));
      else {
        multipart ??= await MultipartUpload.begin(uri);
        await multipart.add(body);
      }
    }
    await multipart?.complete();
  } catch (error) {
    await multipart?.abort().catch(() => undefined);
    throw error;
  }
}
