/** Writing one column chunk. */

import { bytesOf } from "../../../columns/bytes.js";
import { PipefitError } from "../../../columns/errors.js";
import type { Lifetime } from "../../../columns/memory/lifetime.js";
import { takeRows } from "../../../columns/rows.js";
import { kindOf } from "../../../columns/schema.js";
import { copyBytes, Operands } from "../../../kernels/operands.js";
import { ByteWriter, repeatFirst } from "../bytes.js";
import { checksumOf } from "../checksum.js";
import { runsKernel, widthOf, writeBits, writeHybrid, writeRun } from "../hybrid.js";
import type { LeafColumn } from "../leaf-column.js";
import { MAX_ENTRIES, MAX_PAGE_BYTES } from "../limits.js";
import type { Levels } from "../read/data-page.js";
import { Encoding, PageType, Physical } from "../spec.js";
import { type Fields, writeStruct } from "../thrift.js";
import type { Leaf } from "../tree.js";
import type { Dictionary } from "./dictionary.js";
import { NumberDictionary } from "./number-dictionary.js";
import { writePlain } from "./plain.js";
import { Statistics } from "./statistics.js";
import { TextDictionary } from "./text-dictionary.js";

/** A page ends with the batch that takes it past this size. */
const PAGE_BYTES = 256 * 2 ** 10;

/** A page that repeats one entry ends with the batch that takes it past this count. */
const RUN_ENTRIES = 2 ** 17;

/** A codec. The result of `compress` may be overwritten by its next call. */
export interface Compression {
  readonly codec: number;
  compress(bytes: Uint8Array): Uint8Array;
}

/** What has been written of a chunk. */
class ChunkState {
  readonly pages: Uint8Array[] = [];
  readonly encodings = new Set<number>([Encoding.rle]);
  entries = 0;
  nulls = 0;
  rawBytes = 0;
  readonly statistics: Statistics;
  readonly dictionary?: Dictionary;
  /** Whether values still go into the dictionary. */
  coding: boolean;

  constructor(leaf: Leaf, lifetime: Lifetime) {
    this.statistics = new Statistics(leaf);
    this.coding = leaf.type !== "boolean" && kindOf(leaf.type) !== "decimal";
    if (this.coding) this.dictionary = leaf.width === 0 ? new TextDictionary() : new NumberDictionary(leaf, lifetime);
  }
}

/** Collects entries into pages, and pages into a chunk. */
export class ChunkWriter {
  private readonly chunk: ChunkState;
  /** The open page: a byte for each level, and PLAIN values or 32-bit codes. No definitions while all are values. */
  private count = 0;
  private readonly definitions: ByteWriter;
  private readonly repetitions: ByteWriter;
  private readonly values: ByteWriter;
  /** Set instead while the open page is `count` times the same entry. */
  private run?: { readonly definition: number; readonly code: number | undefined };

  /** `scratch` may be shared with other leaves. `lifetime` must last until the chunk has ended. */
  constructor(
    private readonly leaf: Leaf,
    private readonly path: readonly string[],
    private readonly compression: Compression,
    private readonly scratch: ByteWriter,
    private readonly lifetime: Lifetime,
  ) {
    this.chunk = new ChunkState(leaf, lifetime);
    this.definitions = new ByteWriter(lifetime);
    this.repetitions = new ByteWriter(lifetime);
    this.values = new ByteWriter(lifetime);
  }

  /** Adds whole rows. A definition level above the leaf's highest counts as that. */
  add({ count, definitions, repetitions }: Levels, values: LeafColumn): void {
    const { chunk, leaf } = this;
    if (this.run) this.endPage();
    const codes = this.encode(values);
    if (codes) {
      this.values.append(bytesOf(codes));
    } else {
      writePlain(this.values, leaf, values);
      chunk.statistics.add(values);
    }
    if (repetitions) this.repetitions.append(repetitions);
    if (definitions || this.definitions.length > 0) this.addDefinitions(count, definitions);
    this.count += count;
    chunk.nulls += count - values.length;
    if (this.values.length + this.count >= PAGE_BYTES) this.endPage();
  }

  /** Adds rows that are all the same single entry: a null, or the one row of `value`. */
  addRun(count: number, definition: number, value: LeafColumn): void {
    const code = value.length > 0 ? this.encode(value)?.[0] : undefined;
    if (value.length > 0 && code === undefined) {
      this.add({ count, definitions: null, repetitions: null }, takeRows(value, new Int32Array(count)));
      return;
    }
    if (this.run?.definition !== definition || this.run.code !== code) this.endPage();
    this.run = { definition, code };
    this.count += count;
    if (code === undefined) this.chunk.nulls += count;
    if (this.count >= RUN_ENTRIES) this.endPage();
  }

  /** Ends the chunk, which will lie at `offset` in its file. Returns its bytes, which the lifetime owns, and its struct ColumnChunk. */
  end(offset: number): { parts: Uint8Array[]; metadata: Fields } {
    this.endPage();
    const { chunk, leaf } = this;
    const { dictionary, encodings, statistics } = chunk;
    const parts = chunk.pages;
    let dataOffset = offset;
    if (dictionary?.size) {
      const details = { 1: PageType.dictionary, 7: { 1: dictionary.size, 2: Encoding.plain } };
      parts.unshift(this.page(dictionary.page.written(), details));
      dataOffset += parts[0].length;
      statistics.add(dictionary.column());
      encodings.add(Encoding.plain);
    }
    const details: Fields = {
      1: leaf.physical,
      2: [...encodings],
      3: this.path,
      4: this.compression.codec,
      5: BigInt(chunk.entries),
      6: BigInt(chunk.rawBytes),
      7: BigInt(parts.reduce((total, part) => total + part.length, 0)),
      9: BigInt(dataOffset),
      11: dataOffset > offset ? BigInt(offset) : undefined,
      12: statistics.fields(chunk.nulls),
    };
    return { parts, metadata: { 2: 0n, 3: details } };
  }

  /** The codes of some values, until the dictionary is abandoned. */
  private encode(values: LeafColumn): Int32Array | undefined {
    const { chunk } = this;
    if (!chunk.coding) return undefined;
    const codes = chunk.dictionary?.encode(values);
    if (!codes) this.endPage();
    chunk.coding = codes !== undefined;
    return codes;
  }

  private addDefinitions(count: number, definitions: Uint8Array | null): void {
    const { defined } = this.leaf;
    const from = this.definitions.extend(this.count + count - this.definitions.length);
    const { bytes, length } = this.definitions;
    const implied = bytes.subarray(from, definitions ? this.count : length);
    if (implied.length > 0) repeatFirst(implied.fill(defined, 0, 1), 1);
    if (definitions === null) return;
    const target = bytes.subarray(this.count, length);
    Operands.for((operands) =>
      runsKernel.exports.capLevels(operands.input(definitions), count, defined, operands.output(target)),
    );
  }

  private endPage(): void {
    const { count, chunk, leaf, scratch, run } = this;
    if (count === 0) return;
    scratch.length = 0;
    this.writeLevels(this.repetitions, leaf.depth, 0);
    this.writeLevels(this.definitions, leaf.defined, run?.definition ?? leaf.defined);
    const values = this.values.written();
    const isCoded = run ? run.code !== undefined : chunk.coding && values.length > 0;
    const encoding = isCoded ? Encoding.rleDictionary : Encoding.plain;
    if (isCoded) {
      const width = Math.max(1, widthOf((chunk.dictionary?.size ?? 1) - 1));
      scratch.byte(width);
      if (run) writeRun(scratch, run.code ?? 0, count, width);
      else writeHybrid(scratch, new Int32Array(values.buffer, values.byteOffset, values.length / 4), width);
    } else if (leaf.physical === Physical.boolean) {
      writeBits(scratch, values);
    } else {
      scratch.append(values);
    }
    if (count > MAX_ENTRIES || scratch.length > MAX_PAGE_BYTES) {
      throw new PipefitError("a row holds more than 1 GiB, which could not be read back. Split it, or leave it out.");
    }
    const details = { 1: PageType.data, 5: { 1: count, 2: encoding, 3: Encoding.rle, 4: Encoding.rle } };
    chunk.pages.push(this.page(scratch.written(), details));
    chunk.encodings.add(encoding);
    chunk.entries += count;
    this.count = this.values.length = this.definitions.length = this.repetitions.length = 0;
    this.run = undefined;
  }

  /** Levels follow their size in bytes. If there are none, all are `implied`. */
  private writeLevels(levels: ByteWriter, max: number, implied: number): void {
    if (max === 0) return;
    const { scratch } = this;
    const at = scratch.extend(4);
    if (levels.length === 0) writeRun(scratch, implied, this.count, widthOf(max));
    else writeHybrid(scratch, levels.written(), widthOf(max));
    for (let k = 0; k < 4; k++) scratch.bytes[at + k] = (scratch.length - at - 4) >>> (8 * k);
  }

  /** A page with its header. */
  private page(raw: Uint8Array, details: Fields): Uint8Array {
    const body = this.compression.compress(raw);
    const header = new ByteWriter();
    writeStruct(header, { ...details, 2: raw.length, 3: body.length, 4: checksumOf(body) });
    this.chunk.rawBytes += header.length + raw.length;
    const page = new ByteWriter(this.lifetime);
    page.extend(header.length + body.length);
    page.bytes.set(header.written());
    copyBytes(page.bytes, body, header.length);
    return page.written();
  }
}
