/** Mutations of bytes, of text and of nested values. None changes its argument. */
import type { Random } from "./random.js";

/** Numbers at which a size, an index or a conversion tends to go wrong. */
const BOUNDARIES = [0, 1, -1, 2, 3, 127, 128, 255, 65_536, 1e6, 2 ** 27 + 1, 2 ** 31 - 1, -(2 ** 31), 2 ** 32, 2 ** 53];

/** Spellings that mean something to a parser of numbers, dates or names. */
export const WORDS = [
  ...BOUNDARIES.map(String),
  ...[
    "",
    " ",
    "-",
    ".",
    "-0",
    "007",
    "1e999",
    "1e-999",
    "0x1F",
    "NaN",
    "-Infinity",
    "null",
    "true",
    "1,5",
    "9".repeat(40),
  ],
  ...["9223372036854775808", "2024-02-30", "0000-00-00", "+999999-12-31", "2024-02-29T23:59:60.1234567891+25:00"],
  ...["__proto__", "constructor", "toString", "length", "é", "😀", "\uFEFF", "\0", "\n", "\r", "\r\n", "\t", "\\"],
];

function splice(bytes: Buffer, at: number, count: number, inserted: Uint8Array | string = ""): Buffer {
  return Buffer.concat([bytes.subarray(0, at), Buffer.from(inserted), bytes.subarray(at + count)]);
}

/** Overwrites bytes and keeps the length, so that the offsets of a binary format stay right. */
export function overwriteBytes(bytes: Buffer, random: Random): Buffer {
  const at = random.below(bytes.length);
  const word = Buffer.alloc(4);
  word.writeInt32LE(random.pick(BOUNDARIES) | 0);
  const patch = random.pick([
    [bytes[at] ^ (1 << random.below(8))],
    [bytes[at] + random.pick([-2, -1, 1, 2])],
    [random.pick([0, 0x7f, 0x80, 0xff, random.below(256)])],
    [0xfe, 0xff, 0xff, 0xff, 0x0f].slice(random.below(5)),
    [...word],
  ]);
  return splice(bytes, at, patch.length, Uint8Array.from(patch)).subarray(0, bytes.length);
}

/** Overwrites, removes, moves or repeats bytes. */
export function mutateBytes(bytes: Buffer, random: Random): Buffer {
  const at = random.below(bytes.length + 1);
  const span = bytes.subarray(at, at + 1 + random.below(random.pick([2, 8, 64])));
  return random.pick([
    () => overwriteBytes(bytes, random),
    () => overwriteBytes(bytes, random),
    () => bytes.subarray(0, at),
    () => splice(bytes, at, span.length),
    () => splice(bytes, random.below(bytes.length), 0, span),
    () => splice(bytes, at, 0, Buffer.concat(Array(random.pick([2, 2, 2, 30, 30, 300, 6000])).fill(span))),
  ])();
}

/** Also inserts `tokens` of the format, and replaces words by them. */
export function mutateText(bytes: Buffer, tokens: readonly string[], random: Random): Buffer {
  const token = random.pick(random.chance(0.5) ? tokens : WORDS);
  const word = random.pick([...bytes.toString("latin1", 0, 20_000).matchAll(/[\w.+-]+/g)]);
  if (word && random.chance(0.45)) return splice(bytes, word.index, word[0].length, token);
  if (random.chance(0.5)) return mutateBytes(bytes, random);
  return splice(bytes, random.below(bytes.length + 1), 0, token.repeat(random.chance(0.05) ? 6000 : 1));
}

const isContainer = (value) => typeof value === "object" && value !== null && !ArrayBuffer.isView(value);

function similarValue(value, random: Random) {
  if (typeof value === "boolean") return !value;
  if (typeof value === "string") return random.pick(WORDS);
  if (typeof value === "number" && random.chance(0.4)) return value + random.pick([-1, 1]);
  if (typeof value === "number") return random.pick([...BOUNDARIES, 0.5, 1e308, Number.NaN, Number.POSITIVE_INFINITY]);
  if (typeof value === "bigint") return BigInt(random.pick(BOUNDARIES));
  if (!Array.isArray(value)) return null;
  // A sparse vector may stand wherever a dense one does.
  return typeof value[0] === "number" && random.chance(0.6)
    ? { size: random.pick(BOUNDARIES), indices: [0], values: [1] }
    : [];
}

/** Changes one place in nested lists and objects: mostly to a value of the same type, which passes more checks. */
export function mutateValue(value, random: Random) {
  const keys = isContainer(value) ? Object.keys(value) : [];
  if (keys.length === 0 || random.chance(typeof value[0] === "number" ? 0.3 : 0.04)) {
    if (random.chance(0.75)) return similarValue(value, random);
    return random.pick([null, true, -1, 0.5, "x", [], {}, [value], [null], { type: value }, { toString: 1 }]);
  }
  const key = random.pick(keys);
  const action = random.below(isContainer(value[key]) ? 14 : 8);
  if (Array.isArray(value)) {
    const items = action === 0 ? [] : action === 1 ? [value[key], value[key]] : [mutateValue(value[key], random)];
    return value.toSpliced(Number(key), 1, ...items);
  }
  const { [key]: member, ...others } = value;
  return action === 0 ? others : { ...value, [key]: mutateValue(member, random) };
}

/** Mutates a JSON document, mostly so that it stays JSON. */
export function mutateJson(bytes: Buffer, random: Random): Buffer {
  if (random.chance(0.15)) return mutateText(bytes, [...'{}[],:"', "//", "/*", "\\u"], random);
  const mutated = random.repeat(JSON.parse(bytes.toString()), (value) => mutateValue(value, random));
  return Buffer.from(JSON.stringify(mutated));
}
