import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { ZSTDDecoder } from "zstddec";
import { Damage } from "../../../lib/formats/parquet/damage.js";
import { arrayDecompressorOf } from "../../../lib/formats/parquet/read/codecs.js";
import { Codec } from "../../../lib/formats/parquet/spec.js";
import { compressPage } from "../../../lib/formats/parquet/write/wasm-codecs.js";
import { describeWithPython, runPython } from "../../support/python.js";
import { scratch } from "../../support/scratch.js";

const unzstd = (bytes, size) => Buffer.from(arrayDecompressorOf(Codec.zstd)(bytes, size));

const noise = (k) => Math.abs(1e4 * Math.sin(k)) % 1;
const bytesFrom = (length, byte) => Buffer.from(new Uint8Array(length).map((_, k) => byte(k)));

/** Inputs of about `size` bytes that call for each kind of block, literals and table. */
const INPUTS = {
  noise: (size) => bytesFrom(size, (k) => 256 * noise(k)),
  constant: (size) => Buffer.alloc(size, 7),
  skewed: (size) => bytesFrom(size, (k) => -6 * Math.log(noise(k + 1))),
  fewSymbols: (size) => bytesFrom(size, (k) => 9 * noise(k) ** 2),
  doubles: (size) => Buffer.from(new Float64Array(size >> 3).map((_, k) => Math.sin(k)).buffer),
  ids: (size) => Buffer.from(new BigInt64Array(size >> 3).map((_, k) => BigInt(k)).buffer),
  words: (size) => Buffer.from(Array.from({ length: size >> 2 }, (_, k) => Math.floor(900 * noise(k) ** 3)).join(" ")),
  periods: (size) => bytesFrom(size, (k) => 256 * noise((k % (1 + ((k >> 9) % 40))) + (k >> 9))),
  farRepeats: (size) => bytesFrom(size, (k) => (k % 1000 === 0 && k > size / 3 ? 0 : 256 * noise(k % (size / 3)))),
};

describeWithPython("frames of the reference library", () => {
  test("decode at every level and size", async () => {
    const folder = scratch();
    for (const [name, make] of Object.entries(INPUTS)) {
      for (const size of [9, 90, 300, 1503, 30_003, 420_000]) writeFileSync(`${folder}/${name}-${size}`, make(size));
    }
    await runPython(`${import.meta.dirname}/zstd_frames.py`, folder);
    const frames = readdirSync(folder).filter((name) => name.endsWith(".zst"));
    expect(frames).toHaveLength(9 * 6 * 6);
    for (const name of frames) {
      const expected = readFileSync(`${folder}/${name.split(".")[0]}`);
      expect(unzstd(readFileSync(`${folder}/${name}`), expected.length).equals(expected), name).toBe(true);
    }
  });
});

/** The first characters of "pipefit pipefit ...", as the zstd command writes them. */
const WITH_CHECKSUMS = [
  [7, "KLUv/QRYOQAAcGlwZWZpdEZabeM="],
  [31, "KLUv/QRYdQAAQHBpcGVmaXQgAQCrCxfddHNj"],
  [111, "KLUv/QRYfQAAQHBpcGVmaXQgAQBkaeECCdd7Fg=="],
] as const;

test.each(WITH_CHECKSUMS)("the checksum of a frame of %i bytes is verified", (size, text) => {
  const frame = Buffer.from(text, "base64");
  expect(String(unzstd(frame, size))).toBe("pipefit ".repeat(20).slice(0, size));
  frame[frame.indexOf("f")]++;
  expect(() => unzstd(frame, size)).toThrow("does not decompress");
});

test("frames follow one another, and skippable ones are skipped", () => {
  const frame = Buffer.from(WITH_CHECKSUMS[0][1], "base64");
  const skippable = Buffer.from("5a2a4d1802000000ffff", "hex");
  expect(String(unzstd(Buffer.concat([frame, skippable, frame]), 14))).toBe("pipefitpipefit");
  for (const size of [13, 15]) expect(() => unzstd(Buffer.concat([frame, frame]), size)).toThrow(Damage);
});

test.each(Object.keys(INPUTS))("a damaged frame of %s is refused, or decodes as with the library", async (name) => {
  const library = new ZSTDDecoder();
  await library.init();
  const input = INPUTS[name](3000);
  const frame = compressPage(Codec.zstd, input).slice();
  expect(unzstd(frame, input.length).equals(input)).toBe(true);
  const places = fc.oneof(fc.nat(Math.min(80, frame.length - 1)), fc.noBias(fc.nat(frame.length - 1)));
  fc.assert(
    fc.property(places, fc.integer({ min: 1, max: 255 }), (at, flips) => {
      expect(() => unzstd(frame.subarray(0, at), input.length)).toThrow(Damage);
      const damaged = frame.with(at, frame[at] ^ flips);
      let output: Buffer;
      try {
        output = unzstd(damaged, input.length);
      } catch (error) {
        return void expect(error).toBeInstanceOf(Damage);
      }
      // The sixth byte may be the size of a window that the library will not allocate.
      if (at !== 5) expect(output.equals(library.decode(damaged, input.length))).toBe(true);
    }),
    { seed: 1, numRuns: 300 },
  );
});
