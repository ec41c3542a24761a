/** Locating the messages of an Arrow IPC file or stream without reading their bodies. */
import type { Message, Schema } from "apache-arrow";
import { bufferOf, viewOf } from "../../columns/bytes.js";
import { PipefitError } from "../../columns/errors.js";
import { mapConcurrently } from "../../stores/concurrently.js";
import { readRange, type StoredFile } from "../../stores/store.js";
import { PLACEHOLDER_BYTES, refusePointer, refuseWebPage } from "../datasets/placeholders.js";
import { check, Damage, Refusal } from "../parquet/damage.js";
import { decodeFooter, decodeMessage } from "./metadata.js";

const MAGIC = "ARROW1";
/** Precedes each message since Arrow 0.15. */
const CONTINUATION = -1;
/** Every read fetches at least this much, so that small messages share a request. */
const READ_AHEAD_BYTES = 64 * 2 ** 10;
const MAX_METADATA_BYTES = 256 * 2 ** 20;
const CONCURRENT_READS = 8;

/** A message, and the byte range that it takes in its file. */
export interface LocatedMessage {
  readonly message: Message;
  readonly start: number;
  readonly bodyStart: number;
  readonly end: number;
}

/** Some bytes of a file. */
interface Window {
  readonly start: number;
  readonly bytes: Uint8Array;
}

/** Reads byte ranges and messages of one file. */
export class MessageSource {
  private cached: Window = { start: 0, bytes: new Uint8Array(0) };

  constructor(readonly file: StoredFile) {}

  /** The bytes from `start` up to `end`. They stay valid. */
  async read(start: number, end: number): Promise<Uint8Array> {
    return bytesIn(await this.covering(start, end, this.cached), start, end);
  }

  /** The message at an offset, or undefined at the end of a stream. */
  async readMessage(start: number): Promise<LocatedMessage | undefined> {
    if (start === this.file.size) return undefined;
    // It holds on to its own window, since messages that are read concurrently replace the cached one.
    let window = this.cached;
    const read = async (from: number, to: number): Promise<Uint8Array> => {
      window = await this.covering(from, to, window);
      return bytesIn(window, from, to);
    };
    const readInt = async (at: number): Promise<number> => viewOf(await read(at, at + 4)).getInt32(0, true);
    const metadataStart = start + ((await readInt(start)) === CONTINUATION ? 8 : 4);
    const length = await readInt(metadataStart - 4);
    if (length === 0) return undefined;
    check(length <= MAX_METADATA_BYTES, "a message is too long");
    const bodyStart = metadataStart + length;
    const bytes = await read(metadataStart, bodyStart);
    const message = decodeMessage(bytes);
    const end = bodyStart + message.bodyLength;
    check(end >= bodyStart, "a message has a negative length");
    if (end > this.file.size) throw truncated(this.file);
    return { message, start, bodyStart, end };
  }

  /** The given window if it covers the range, and otherwise a new one. */
  private async covering(start: number, end: number, window: Window): Promise<Window> {
    const { file } = this;
    if (end > file.size) throw truncated(file);
    check(start >= 0 && start <= end, "an offset or a length is negative");
    if (start >= window.start && end <= window.start + window.bytes.length) return window;
    const bytes = await readRange(file, start, Math.min(file.size, Math.max(end, start + READ_AHEAD_BYTES)));
    this.cached = { start, bytes };
    return this.cached;
  }
}

function bytesIn(window: Window, start: number, end: number): Uint8Array {
  return window.bytes.subarray(start - window.start, end - window.start);
}

function truncated({ uri }: StoredFile): PipefitError {
  return new PipefitError(
    `${uri} is not a whole Arrow file: it is truncated, or still being written. Write or copy it again.`,
  );
}

/** A file's schema, and its dictionary batches and record batches in the order in which they apply. */
export interface Contents {
  readonly schema: Schema;
  readonly messages: readonly LocatedMessage[];
}

/** Reads the metadata of a file in either IPC format. */
export async function readContents(file: StoredFile): Promise<Contents> {
  const source = new MessageSource(file);
  const head = bufferOf(await source.read(0, Math.min(file.size, PLACEHOLDER_BYTES)));
  const signature = head.toString("latin1", 0, MAGIC.length);
  if (signature === MAGIC) return readFileContents(source);
  if (signature.startsWith("FEA1")) {
    throw new PipefitError(`${file.uri} is in Feather version 1, which is not supported. Write it again as version 2.`);
  }
  // A stream from before Arrow 0.15 begins with the length of its schema, padded to end on a multiple of 8.
  const first = head.length < 8 ? 0 : head.readInt32LE(0);
  if (first === CONTINUATION || (first % 8 === 4 && first < file.size)) return readStreamContents(source);
  refusePointer(head, file.uri);
  refuseWebPage(head, file.uri);
  throw new PipefitError(
    `${file.uri} is not an Arrow file. Move it away from the table, or name its format with --format.`,
  );
}

async function readFileContents(source: MessageSource): Promise<Contents> {
  const footerEnd = source.file.size - MAGIC.length - 4;
  const tail = bufferOf(await source.read(Math.max(0, footerEnd), source.file.size));
  if (tail.toString("latin1", 4) !== MAGIC) throw truncated(source.file);
  const length = tail.readInt32LE(0);
  check(length > 0 && length <= Math.min(footerEnd, MAX_METADATA_BYTES), "the footer has an invalid length");
  const bytes = await source.read(footerEnd - length, footerEnd);
  const { schema, offsets } = decodeFooter(bytes);
  const messages = await mapConcurrently(offsets, CONCURRENT_READS, async (offset) => {
    const located = await source.readMessage(offset);
    check(located !== undefined, "the footer lists a batch that is missing");
    return located;
  });
  return { schema, messages };
}

async function readStreamContents(source: MessageSource): Promise<Contents> {
  const first = await source.readMessage(0);
  if (!first?.message.isSchema()) throw new Damage("the stream does not begin with a schema");
  const schema = first.message.header();
  const messages: LocatedMessage[] = [];
  let { end } = first;
  for (let next = await source.readMessage(end); next; next = await source.readMessage(end)) {
    messages.push(next);
    end = next.end;
  }
  // The end-of-stream marker takes at most 8 bytes. Ignoring what follows it would silently drop rows.
  if (source.file.size - end > 8) {
    throw new Refusal("more data follows the end of the stream. Put each stream in a file of its own.");
  }
  return { schema, messages };
}
