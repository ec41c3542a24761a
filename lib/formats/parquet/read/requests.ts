/** Reading the first bytes of many column chunks in few requests. */
import { bytesToFill } from "../../../columns/memory/allocation.js";
import { Lifetime } from "../../../columns/memory/lifetime.js";
import { mapConcurrently } from "../../../stores/concurrently.js";
import { isS3, readRange, type StoredFile } from "../../../stores/store.js";
import type { Chunk } from "./footer.js";
import { PageReader } from "./pages.js";

/** What is held of all chunks together, and the least and most that is held of each. */
const HELD_BYTES = 64 * 2 ** 20;
const [MIN_WINDOW, MAX_WINDOW] = [256 * 2 ** 10, 8 * 2 ** 20];

/** Ranges with less than this between them are cheaper to read as one, up to the size of a request. */
const GAP_BYTES = 64 * 2 ** 10;
const S3_REQUEST_BYTES = 8 * 2 ** 20;
/** So much stays in the processor's cache until it is decoded. */
const DISK_REQUEST_BYTES = 2 ** 19;
const REQUESTS_AT_ONCE = 16;

/** One range of a file that holds the first bytes of some chunks. */
class Request {
  readonly members: { readonly reader: PageReader; readonly start: number; readonly end: number }[] = [];

  constructor(
    private readonly file: StoredFile,
    readonly start: number,
    public end: number,
  ) {}

  /** Gives each reader its bytes. */
  async send(): Promise<void> {
    const lifetime = new Lifetime();
    try {
      const bytes = await readRange(this.file, this.start, this.end, (size) => lifetime.run(() => bytesToFill(size)));
      for (const { reader, start, end } of this.members)
        reader.adopt(bytes.subarray(start - this.start, end - this.start));
    } finally {
      lifetime.end();
    }
  }
}

/**
 * A reader for each chunk, which the caller must close. From S3 all first windows are read now, several at a time.
 * From a disk nothing is read until it is decoded, and only small chunks share a request.
 */
export async function openChunks(file: StoredFile, chunks: readonly Chunk[], leaves: number): Promise<PageReader[]> {
  const windowBytes = Math.max(MIN_WINDOW, Math.min(MAX_WINDOW, Math.floor(HELD_BYTES / leaves)));
  const isRemote = isS3(file.uri);
  const requestBytes = isRemote ? S3_REQUEST_BYTES : DISK_REQUEST_BYTES;
  const readers = chunks.map((chunk) => new PageReader(file, chunk, windowBytes));
  const requests: Request[] = [];
  for (const reader of readers.toSorted((a, b) => a.chunk.start - b.chunk.start)) {
    const { start, end: chunkEnd } = reader.chunk;
    if (chunkEnd === start || (!isRemote && chunkEnd - start > requestBytes)) continue;
    const end = Math.min(chunkEnd, start + windowBytes);
    let request = requests.at(-1);
    if (!request || start - request.end >= GAP_BYTES || end - request.start > requestBytes) {
      request = new Request(file, start, end);
      requests.push(request);
    }
    request.end = Math.max(request.end, end);
    request.members.push({ reader, start, end });
    reader.firstRequest = request;
  }
  // S3 reads into the heap, so the readers own no memory yet if a request fails.
  if (isRemote) await mapConcurrently(requests, REQUESTS_AT_ONCE, (request) => request.send());
  return readers;
}
