/** Detects the encoding of a file. All later steps work on UTF-8. */

import { isAscii, isUtf8 } from "node:buffer";
import { bufferOf } from "../../columns/bytes.js";
import { PipefitError } from "../../columns/errors.js";

/** What some bytes indicate about their encoding. `damaged` is UTF-8 with stray bytes; `foreign` is a code page, but not a Western one. */
export type Evidence = "ascii" | "unicode" | "damaged" | "western" | "foreign";

export const WESTERN = "windows-1252";

const SEQUENCE = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}/g;
/** Western text has accents here and there. Other scripts have whole words of high bytes, or bytes that it hardly uses. */
const FOREIGN = /[\x80-\xff]{4,}|[\x81\x83\x8d\x8f\x90]/g;
const HIGH = /[\x80-\xff]+/g;

/** Classifies the encoding of bytes that do not end in the middle of a character. */
export function classifyEncoding(bytes: Uint8Array): Evidence {
  if (isAscii(bytes)) return "ascii";
  if (isUtf8(bytes)) return "unicode";
  const text = bufferOf(bytes).toString("latin1");
  const covered = (pattern: RegExp): number => text.length - text.replace(pattern, "").length;
  const high = covered(HIGH);
  if (3 * covered(SEQUENCE) >= 2 * high) return "damaged";
  return 2 * covered(FOREIGN) > high ? "foreign" : "western";
}

/** The encoding that a byte-order mark declares, or that the zero bytes of UTF-16 indicate. */
export function markedEncoding(head: Uint8Array, uri: string): string | undefined {
  const start = bufferOf(head).toString("hex", 0, 4);
  if (start === "fffe0000" || start === "0000feff") {
    throw new PipefitError(`${uri} is in UTF-32, which pipefit does not read. Save it as UTF-8.`);
  }
  if (start.startsWith("efbbbf")) return "utf-8";
  if (start.startsWith("fffe")) return "utf-16le";
  if (start.startsWith("feff")) return "utf-16be";
  const zeros = [0, 0];
  const pairs = Math.min(head.length, 1024) >> 1;
  for (let at = 0; at < 2 * pairs; at++) if (head[at] === 0) zeros[at % 2]++;
  if (Math.max(...zeros) <= pairs / 2 || Math.min(...zeros) > pairs / 20) return undefined;
  return zeros[1] > zeros[0] ? "utf-16le" : "utf-16be";
}

/** The error for a file in a code page that cannot be detected from its bytes. */
export function unknownEncoding(uri: string): PipefitError {
  return new PipefitError(
    `${uri} is not in UTF-8, and does not look like Windows-1252. ` +
      "Set the option encoding, such as windows-1251, shift_jis, gbk or euc-kr.",
  );
}

/** Turns chunks in an encoding into chunks of UTF-8. A byte-order mark stays. */
export async function* toUtf8(
  chunks: AsyncIterable<Uint8Array>,
  encoding: string,
  uri: string,
): AsyncIterable<Uint8Array> {
  if (encoding === "utf-8") return yield* chunks;
  const decoder = new TextDecoder(encoding, { fatal: true, ignoreBOM: true });
  const decode = (chunk?: Uint8Array): Uint8Array => {
    try {
      return Buffer.from(decoder.decode(chunk, { stream: chunk !== undefined }));
    } catch {
      throw new PipefitError(`${uri} is not valid ${encoding}. Set the option encoding to the one it was saved in.`);
    }
  };
  for await (const chunk of chunks) yield decode(chunk);
  yield decode();
}

/** The warning that these files were assumed to be Windows-1252, if there are any. */
export function westernWarnings(uris: readonly string[]): string[] {
  if (uris.length === 0) return [];
  const others = uris.length > 1 ? `, like ${uris.length - 1} more,` : "";
  return [
    `${uris[0]}${others} is not in UTF-8, and was read as Windows-1252. If its letters look wrong, set the option encoding.`,
  ];
}
