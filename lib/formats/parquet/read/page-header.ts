/** The header that precedes each page. */
import { doublesAt, Kernel } from "../../../kernels/kernel.js";
import { Scratch } from "../../../kernels/scratch.js";
import { check, Damage } from "../damage.js";
import { checkPageSize } from "../limits.js";
import { PageType } from "../spec.js";

/** A PageHeader together with the struct for its type of page. */
export interface PageHeader {
  readonly type: number;
  readonly headerSize: number;
  readonly storedSize: number;
  readonly decompressedSize: number;
  /** NaN if there is none. */
  readonly checksum: number;
  /** Values and nulls. */
  readonly count: number;
  readonly encoding: number;
  /** Of each kind of level, the encoding in a page of the first version, and the size in one of the second. */
  readonly repetitions: number;
  readonly definitions: number;
  readonly isCompressed: boolean;
}

const kernel = new Kernel<{ readHeader(source: number, size: number, table: number): number }>("page-header");
const scratch = new Scratch();

/** As in kernels/assembly/page-header.ts. */
const ROW_LENGTH = 9;
const CUT_SHORT = -1;

/** The header at an address. Undefined if it does not end within `size` bytes. */
export function readPageHeader(address: number, size: number): PageHeader | undefined {
  scratch.contents ??= doublesAt(scratch.reserve(8 * ROW_LENGTH ** 2)[0], ROW_LENGTH ** 2);
  const table = scratch.contents as Float64Array;
  const headerSize = kernel.exports.readHeader(address, size, table.byteOffset);
  if (headerSize === CUT_SHORT) return undefined;
  const type = table[1];
  const isV2 = type === PageType.dataV2;
  const details = ROW_LENGTH * (type === PageType.data ? 5 : isV2 ? 8 : 7);
  const header = {
    type,
    headerSize,
    decompressedSize: table[2],
    storedSize: table[3],
    checksum: table[4],
    count: table[details + 1],
    encoding: table[details + (isV2 ? 4 : 2)],
    definitions: table[details + (isV2 ? 5 : 3)],
    repetitions: table[details + (isV2 ? 6 : 4)],
    isCompressed: table[details + 7] !== 0,
  };
  checkHeader(header);
  return header;
}

function checkHeader({ type, headerSize, storedSize, decompressedSize, count }: PageHeader): void {
  check(headerSize > 0, "a page's header is malformed");
  if (type !== PageType.data && type !== PageType.dataV2 && type !== PageType.dictionary) {
    throw new Damage("a page's type is unknown");
  }
  check(storedSize >= 0 && decompressedSize >= 0, "a page's size is missing or impossible");
  check(count >= 0, "a count of values is missing or impossible");
  checkPageSize(Math.max(storedSize, decompressedSize));
}
