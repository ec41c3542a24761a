/** The CRC-32 of a page. */
import { crc32 } from "node:zlib";
import { bytesAt } from "../../kernels/kernel.js";
import { Operands } from "../../kernels/operands.js";
import { compressionKernel } from "./compression.js";

/** As in kernels/assembly/compression/checksum.ts. */
const FOLDED_BYTES = 4800;
const SPACE_BYTES = 24 * 2 ** 10;

/** The checksum as a signed integer, which is how a header holds it. A long page is first folded into a short one. */
export function checksumOf(bytes: Uint8Array): number {
  if (bytes.length < 4 * FOLDED_BYTES) return bytes.length === 0 ? 0 : crc32(bytes) | 0;
  return Operands.for((operands) => {
    const space = operands.scratch(SPACE_BYTES);
    const folded = compressionKernel.exports.foldForChecksum(operands.input(bytes), bytes.length, space) >>> 0;
    return crc32(bytesAt(folded, FOLDED_BYTES + (bytes.length % 16)), 0xffffffff) | 0;
  });
}
