/** Loading chosen columns of one record batch. Only their buffers are fetched and decompressed. */
import { CompressionType, type Data, type DataType, type MetadataVersion, type Vector } from "apache-arrow";
import type { BufferRegion, RecordBatch } from "apache-arrow/ipc/metadata/message";
import { VectorLoader } from "apache-arrow/visitor/vectorloader";
import { viewOf } from "../../columns/bytes.js";
import { lifetimeCopy } from "../../columns/memory/allocation.js";
import type { Lifetime } from "../../columns/memory/lifetime.js";
import { mapConcurrently } from "../../stores/concurrently.js";
import { check, Refusal } from "../parquet/damage.js";
import { arrayDecompressorOf } from "../parquet/read/codecs.js";
import { Codec } from "../parquet/spec.js";
import { decodeLz4Frame } from "./lz4-frame.js";
import type { LocatedMessage, MessageSource } from "./messages.js";
import { decodeMetadata } from "./metadata.js";
import { validate } from "./validate.js";

/** Buffers with less than this between them are fetched together, up to the size of a request. */
const MAX_GAP_BYTES = 16 * 2 ** 10;
const MAX_REQUEST_BYTES = 8 * 2 ** 20;
const CONCURRENT_REQUESTS = 16;
const MAX_BUFFER_BYTES = 2 ** 30;
/** In place of the decompressed size of a buffer that its writer left uncompressed. */
const UNCOMPRESSED = -1;
const EMPTY = new Uint8Array(0);

/** What the batches of a file share. */
export interface LoadContext {
  readonly source: MessageSource;
  readonly version: MetadataVersion;
  readonly dictionaries: Map<number, Vector>;
}

/** apache-arrow's loader, with buffers that come from a function rather than from a whole message body. */
class BufferLoader extends VectorLoader {
  constructor(
    { nodes, buffers, variadicBufferCounts }: RecordBatch,
    { dictionaries, version }: LoadContext,
    private readonly getBuffer: (region: BufferRegion) => Uint8Array,
  ) {
    super(EMPTY, nodes, buffers, dictionaries, version, variadicBufferCounts);
  }

  protected override readData(_type: DataType, region = this.nextBufferRange()): Uint8Array {
    return this.getBuffer(region);
  }
}

/** Finds the buffers of the chosen columns by loading every column without data. */
function findRegions(
  header: RecordBatch,
  types: readonly DataType[],
  chosen: ReadonlySet<number>,
  context: LoadContext,
) {
  const regions: BufferRegion[] = [];
  let index = 0;
  const loader = new BufferLoader(header, context, (region) => {
    if (chosen.has(index) && region.length !== 0) regions.push(region);
    return EMPTY;
  });
  for (; index < types.length; index++) loader.visit(types[index]);
  return regions;
}

function groupIntoRequests(regions: readonly BufferRegion[]) {
  const requests: { start: number; end: number; regions: BufferRegion[] }[] = [];
  for (const region of [...regions].sort((a, b) => a.offset - b.offset)) {
    const [start, end] = [region.offset, region.offset + region.length];
    const last = requests.at(-1);
    if (last && start - last.end < MAX_GAP_BYTES && end - last.start <= MAX_REQUEST_BYTES) {
      last.end = Math.max(last.end, end);
      last.regions.push(region);
    } else {
      requests.push({ start, end, regions: [region] });
    }
  }
  return requests;
}

function checkBufferSize(bytes: number): void {
  if (bytes <= MAX_BUFFER_BYTES) return;
  throw new Refusal(
    `a buffer holds ${bytes} bytes, and the limit is 1 GiB. Write the file again with smaller record batches.`,
  );
}

/** Returns a function that decodes a stored buffer. Its result may be overwritten by the next call. */
function createDecoder({ compression }: RecordBatch): (stored: Uint8Array) => Uint8Array {
  if (!compression) return (stored) => stored;
  if (compression.type !== CompressionType.ZSTD && compression.type !== CompressionType.LZ4_FRAME) {
    throw new Refusal(
      `it is compressed with an unknown codec (${compression.type}). Write it again with LZ4 or Zstandard.`,
    );
  }
  const decompress = compression.type === CompressionType.ZSTD ? arrayDecompressorOf(Codec.zstd) : decodeLz4Frame;
  return (stored) => {
    const size = Number(viewOf(stored).getBigInt64(0, true));
    if (size === UNCOMPRESSED) return stored.subarray(8);
    check(size >= 0, "a buffer has a negative length");
    checkBufferSize(size);
    return size === 0 ? EMPTY : decompress(stored.subarray(8), size);
  };
}

/** Loads a batch whose columns have the given types. Only those at the `chosen` indices have values, which `lifetime` owns. */
export async function loadColumns(
  { bodyStart, end: bodyEnd }: LocatedMessage,
  header: RecordBatch,
  types: readonly DataType[],
  chosen: ReadonlySet<number>,
  context: LoadContext,
  lifetime: Lifetime,
): Promise<Data[]> {
  const regions = decodeMetadata(() => findRegions(header, types, chosen, context));
  for (const { offset, length } of regions) {
    check(offset >= 0 && length > 0 && bodyStart + offset + length <= bodyEnd, "a buffer lies outside its batch");
    checkBufferSize(length);
  }
  const decode = regions.length > 0 ? createDecoder(header) : () => EMPTY;
  const buffers = new Map<BufferRegion, Uint8Array>();
  await mapConcurrently(groupIntoRequests(regions), CONCURRENT_REQUESTS, async (request) => {
    const bytes = await context.source.read(bodyStart + request.start, bodyStart + request.end);
    for (const region of request.regions) {
      const start = region.offset - request.start;
      // The copy is aligned for any typed array, and does not keep the other columns' bytes alive.
      const decoded = decode(bytes.subarray(start, start + region.length));
      buffers.set(
        region,
        lifetime.run(() => lifetimeCopy(decoded)),
      );
    }
  });
  const loader = new BufferLoader(header, context, (region) => buffers.get(region) ?? EMPTY);
  const columns = decodeMetadata(() => types.map((type) => loader.visit(type)));
  for (const index of chosen) validate(columns[index], header.length);
  return columns;
}
