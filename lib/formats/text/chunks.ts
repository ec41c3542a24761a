/** Streams the bytes of a file, decompressing it if necessary. */
import { messageOf, PipefitError } from "../../columns/errors.js";
import { readRange, type StoredFile } from "../../stores/store.js";
import { FREE_EXPANSION_BYTES, MAX_EXPANSION, mebibytes } from "./limits.js";

/**
 * The minimum number of bytes that are parsed at a time. They fit in the CPU cache together with the index of their
 * fields.
 */
const CHUNK_BYTES = 2 ** 18;
/** Bytes that are fetched at a time, since each request to S3 has a price. */
const FETCH_BYTES = 8 * 2 ** 20;

/** Whether bytes begin as gzip does. */
function isGzip(head: Uint8Array): boolean {
  return head[0] === 0x1f && head[1] === 0x8b;
}

/** The stored bytes from `start` up to `end`. */
export async function* storedChunks(
  file: StoredFile,
  start: number,
  end: number,
  fetchBytes = FETCH_BYTES,
): AsyncIterable<Uint8Array> {
  for (let from = start; from < end; from += fetchBytes) {
    const bytes = await readRange(file, from, Math.min(end, from + fetchBytes));
    for (let at = 0; at < bytes.length; at += CHUNK_BYTES) yield bytes.subarray(at, at + CHUNK_BYTES);
  }
}

/** A gzip file's content. Chunks have exactly `size` bytes, so that batches do not depend on zlib's timing. */
export async function* unzippedChunks(
  file: StoredFile,
  maxExpansion = MAX_EXPANSION,
  size = CHUNK_BYTES,
): AsyncIterable<Uint8Array> {
  const [{ createGunzip }, { pipeline }] = await Promise.all([import("node:zlib"), import("node:stream")]);
  const gunzip = createGunzip({ chunkSize: size });
  // A failure also ends the loop below.
  pipeline(storedChunks(file, 0, file.size, size < CHUNK_BYTES ? size : FETCH_BYTES), gunzip, () => undefined);
  let held: Uint8Array = new Uint8Array(0);
  let total = 0;
  try {
    for await (const part of gunzip as AsyncIterable<Buffer>) {
      total += part.length;
      if (total > Math.max(FREE_EXPANSION_BYTES, maxExpansion * gunzip.bytesWritten)) {
        throw new PipefitError(
          `${file.uri} expands to more than ${mebibytes(FREE_EXPANSION_BYTES)} and ${maxExpansion} times its size, ` +
            "which is the limit. If it really is a table, raise the option maxExpansion.",
        );
      }
      held = held.length === 0 ? part : Buffer.concat([held, part]);
      for (; held.length >= size; held = held.subarray(size)) yield held.subarray(0, size);
    }
  } catch (error) {
    if (!String((error as { code?: unknown }).code).startsWith("Z_")) throw error;
    throw new PipefitError(`${file.uri} is not a complete gzip file (${messageOf(error)}). Write or copy it again.`);
  }
  yield held;
}

/** The first bytes of a file's content. */
export interface Head {
  readonly bytes: Uint8Array;
  readonly gzip: boolean;
  /** Whether they are the entire content. */
  readonly whole: boolean;
}

/** Reads the first `size` bytes of a file, or of what it unzips to. */
export async function readHead(file: StoredFile, size: number): Promise<Head> {
  const stored = await readRange(file, 0, size);
  if (!isGzip(stored)) return { bytes: stored, gzip: false, whole: file.size <= size };
  for await (const bytes of unzippedChunks(file, MAX_EXPANSION, size)) {
    return { bytes, gzip: true, whole: bytes.length < size };
  }
  throw new Error("a gzip stream has at least one chunk");
}
