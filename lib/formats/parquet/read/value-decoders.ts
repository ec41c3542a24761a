/** Decoding the values of consecutive pages into one column. */
import { bytesToFill, intsToFill } from "../../../columns/memory/allocation.js";
import { columnKernel } from "../../../kernels/column-kernel.js";
import type { Operands } from "../../../kernels/operands.js";
import { CutShort } from "../bytes.js";
import { pageBuffer } from "../compression.js";
import { check } from "../damage.js";
import { runsKernel } from "../hybrid.js";
import { type LeafColumn, leafColumn } from "../leaf-column.js";
import { Encoding, Physical } from "../spec.js";
import type { Leaf } from "../tree.js";
import { type Dictionary, sliceEntries, takeEntries } from "./dictionary.js";
import { decodeValues, type Stored } from "./encodings.js";

/** Takes pages of one encoding by address. */
export interface ValueDecoder {
  /** Where to decompress the next page. */
  reserve(size: number): number;
  /** Adds `count` values, which lie in the reserved space. */
  add(source: number, size: number, count: number): void;
  /** All values. Call it once the operands are done with. */
  column(): LeafColumn;
}

/** Whether the values of a page are codes into the dictionary. */
export function isCoded(encoding: number): boolean {
  return encoding === Encoding.rleDictionary || encoding === Encoding.plainDictionary;
}

/** Whether one decoder can take several pages of this encoding. */
export function isJoinable({ physical, width }: Leaf, encoding: number): boolean {
  return isCoded(encoding) || (encoding === Encoding.plain && width > 0 && physical !== Physical.boolean);
}

/** Up to `capacity` dictionary codes. Each page is decompressed to the same `space`. */
export class CodeDecoder implements ValueDecoder {
  private count = 0;
  /**
   * Writers fill a dictionary before they know whether values repeat. Where none does, the codes count up from `first`.
   * They are then not written out, and the values are a slice of the dictionary.
   */
  private first = 0;
  private codes?: Int32Array;
  private address = 0;

  constructor(
    private readonly operands: Operands,
    private readonly leaf: Leaf,
    private readonly dictionary: Dictionary | undefined,
    private readonly capacity: number,
    private readonly space: number,
  ) {}

  reserve(): number {
    return this.space;
  }

  add(source: number, size: number, count: number): void {
    if (count === 0) return;
    check(this.dictionary !== undefined, "a page's dictionary is missing");
    const runs = runsKernel.exports;
    const limit = this.dictionary.length;
    const first = this.codes ? -1 : runs.countsUpFrom(source, size, limit, count);
    if (first >= 0 && (this.count === 0 || first === this.first + this.count)) {
      this.first = first - this.count;
    } else {
      if (!this.codes) this.writeOut();
      const sound = runs.decodeCodes(source, size, limit, this.address + 4 * this.count, count);
      check(sound === 1, "a page's codes are cut short or out of range");
    }
    this.count += count;
  }

  column(): LeafColumn {
    const { leaf, dictionary, codes, first, count } = this;
    if (!dictionary || count === 0) return leafColumn(leaf, decodeValues(leaf, Encoding.plain, new Uint8Array(0), 0));
    return codes
      ? takeEntries(dictionary, codes.subarray(0, count))
      : sliceEntries(leaf, dictionary, first, first + count);
  }

  private writeOut(): void {
    this.codes = intsToFill(this.capacity);
    this.address = this.operands.output(this.codes);
    runsKernel.exports.writeCount(this.first, this.count, this.address);
  }
}

/** PLAIN values of one width, of at most `capacity` bytes in all. Each page is decompressed to the same `space`. */
export class PlainDecoder implements ValueDecoder {
  private readonly stored: Uint8Array;
  private readonly address: number;
  private size = 0;

  constructor(
    operands: Operands,
    private readonly leaf: Leaf,
    capacity: number,
    private readonly space: number,
  ) {
    this.stored = bytesToFill(capacity);
    this.address = operands.output(this.stored);
  }

  reserve(): number {
    return this.space;
  }

  add(source: number, size: number, count: number): void {
    const bytes = count * this.leaf.width;
    if (bytes > size) throw new CutShort();
    columnKernel.exports.copy(this.address + this.size, source, bytes);
    this.size += bytes;
  }

  column(): LeafColumn {
    return leafColumn(this.leaf, this.stored.subarray(0, this.size));
  }
}

/** One page in any encoding but a dictionary's. It gets memory of its own, so that plain values can stay where they are. */
export class SinglePageDecoder implements ValueDecoder {
  private bytes: Uint8Array = new Uint8Array(0);
  private address = 0;
  private count = 0;

  constructor(
    private readonly operands: Operands,
    private readonly leaf: Leaf,
    private readonly encoding: number,
  ) {}

  reserve(size: number): number {
    this.bytes = pageBuffer(size);
    this.address = this.operands.output(this.bytes);
    return this.address;
  }

  add(source: number, _: number, count: number): void {
    this.bytes = this.bytes.subarray(source - this.address);
    this.count = count;
  }

  column(): LeafColumn {
    return leafColumn(this.leaf, this.stored());
  }

  /** Like `column`, but in the physical type. */
  stored(): Stored {
    return decodeValues(this.leaf, this.encoding, this.bytes, this.count);
  }
}
