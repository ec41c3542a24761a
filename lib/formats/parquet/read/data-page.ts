/** Decoding pages into levels and values. */
import { Operands } from "../../../kernels/operands.js";
import { CutShort } from "../bytes.js";
import { check } from "../damage.js";
import { runsKernel, widthOf } from "../hybrid.js";
import type { LeafColumn } from "../leaf-column.js";
import { Encoding, PageType } from "../spec.js";
import type { Leaf } from "../tree.js";
import { type Decompress, uncompressed } from "./codecs.js";
import { type Dictionary, toDictionary } from "./dictionary.js";
import { LevelDecoder } from "./levels.js";
import type { StoredPage } from "./pages.js";
import { CodeDecoder, isCoded, PlainDecoder, SinglePageDecoder, type ValueDecoder } from "./value-decoders.js";

/** The levels of some entries of a leaf. */
export interface Levels {
  readonly count: number;
  /** Null when every entry is a value. */
  readonly definitions: Uint8Array | null;
  /** Null outside lists. */
  readonly repetitions: Uint8Array | null;
}

/** One data page, or several that were decoded as one. `values` leaves out the nulls. */
export interface DataPage extends Levels {
  readonly values: LeafColumn;
}

/** What the pages of a chunk have in common. */
export interface PageContext {
  readonly leaf: Leaf;
  readonly decompress: Decompress;
  readonly dictionary?: Dictionary;
}

/** Decodes a dictionary page. */
export function decodeDictionary({ header, address }: StoredPage, { leaf, decompress }: PageContext): Dictionary {
  const size = header.decompressedSize;
  const stored = Operands.for((operands) => {
    const values = new SinglePageDecoder(operands, leaf, Encoding.plain);
    const target = values.reserve(size);
    decompress(address, header.storedSize, target, size);
    values.add(target, size, header.count);
    return values;
  }).stored();
  return toDictionary(leaf, stored);
}

/**
 * Decodes consecutive data pages as one, so that a batch of rows seldom has to be joined from two. If there are several,
 * they share an encoding that `isJoinable`.
 */
export function decodeDataPages(pages: readonly StoredPage[], context: PageContext): DataPage {
  const decoder = Operands.for((operands) => {
    const decoder = new DataPageDecoder(operands, pages, context);
    for (const page of pages) {
      if (page.header.type === PageType.data) decoder.addV1(page);
      else decoder.addV2(page);
    }
    return decoder;
  });
  return decoder.page();
}

class DataPageDecoder {
  private readonly count: number = 0;
  private readonly decompress: Decompress;
  private readonly repetitions?: LevelDecoder;
  private readonly definitions?: LevelDecoder;
  private readonly values: ValueDecoder;
  /** The address of the open page's next byte, and of its end. */
  private at = 0;
  private end = 0;

  constructor(operands: Operands, pages: readonly StoredPage[], { leaf, decompress, dictionary }: PageContext) {
    let largest = 0;
    let bytes = 0;
    for (const { header } of pages) {
      this.count += header.count;
      bytes += header.decompressedSize;
      largest = Math.max(largest, header.decompressedSize);
    }
    const { count } = this;
    const { encoding } = pages[0].header;
    this.decompress = decompress;
    if (leaf.depth > 0) this.repetitions = new LevelDecoder(operands, leaf.depth, count, false);
    if (leaf.defined > 0) this.definitions = new LevelDecoder(operands, leaf.defined, count, true);
    if (isCoded(encoding)) this.values = new CodeDecoder(operands, leaf, dictionary, count, operands.scratch(largest));
    else if (pages.length === 1) this.values = new SinglePageDecoder(operands, leaf, encoding);
    else this.values = new PlainDecoder(operands, leaf, Math.min(bytes, count * leaf.width), operands.scratch(largest));
  }

  /** A page of the first version is compressed whole. */
  addV1({ header, address }: StoredPage): void {
    const { count, decompressedSize: size } = header;
    this.at = this.values.reserve(size);
    this.end = this.at + size;
    this.decompress(address, header.storedSize, this.at, size);
    if (this.repetitions) this.addLevelsV1(this.repetitions, header.repetitions, count);
    const present = this.definitions ? this.addLevelsV1(this.definitions, header.definitions, count) : count;
    this.values.add(this.at, this.end - this.at, present);
  }

  /** In the second version, the header has the sizes of the levels, which are not compressed. */
  addV2({ header, address }: StoredPage): void {
    const { count, repetitions, definitions } = header;
    check(repetitions >= 0 && definitions >= 0, "the size of the levels is missing or impossible");
    this.at = address;
    this.end = address + header.storedSize;
    const [repeats, defines] = [this.take(repetitions), this.take(definitions)];
    this.repetitions?.addHybrid(repeats, repetitions, count);
    const present = this.definitions?.addHybrid(defines, definitions, count) ?? count;
    const size = header.decompressedSize - repetitions - definitions;
    check(size >= 0, "a page is smaller than its levels");
    const target = this.values.reserve(size);
    (header.isCompressed ? this.decompress : uncompressed)(this.at, this.end - this.at, target, size);
    this.values.add(target, size, present);
  }

  page(): DataPage {
    const { count } = this;
    const values = this.values.column();
    const definitions = values.length === count ? null : (this.definitions?.levels ?? null);
    return { count, definitions, repetitions: this.repetitions?.levels ?? null, values };
  }

  private addLevelsV1(levels: LevelDecoder, encoding: number, count: number): number {
    if (encoding === Encoding.bitPacked) {
      const size = Math.ceil((count * widthOf(levels.max)) / 8);
      return levels.addBitPacked(this.take(size), size, count);
    }
    const size = runsKernel.exports.sizeAt(this.take(4)) >>> 0;
    return levels.addHybrid(this.take(size), size, count);
  }

  /** The address of the next bytes. */
  private take(size: number): number {
    if (size > this.end - this.at) throw new CutShort();
    this.at += size;
    return this.at - size;
  }
}
