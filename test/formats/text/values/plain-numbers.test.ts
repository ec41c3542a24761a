import fc from "fast-check";
import { expect, test } from "vitest";
import { textColumn } from "../../../../lib/columns/text.js";
import { numberTraits } from "../../../../lib/formats/text/values/numbers.js";
import {
  classifyPlainNumbers,
  parsePlainLongs,
  parsePlainNumbers,
} from "../../../../lib/formats/text/values/plain-numbers.js";

const digits = (most) => fc.string({ unit: fc.constantFrom(..."0019457"), maxLength: most, size: "max" });
const spelling = fc.tuple(
  fc.constantFrom("", "", "-", "+"),
  digits(17),
  fc.constantFrom("", ".", ".", ",", "e", "é", ".."),
  digits(20),
  fc.boolean(),
);

test.each([".", ","])("the kernel agrees with a pattern and with Number, for the mark %s", (mark) => {
  const edges = ["2147483647", "2147483648", "-2147483648", "-2147483649", "-0", "-0.0", "-", "0", "1.234", "0.123"];
  const drawn = fc.sample(spelling, { seed: 9, numRuns: 2000 });
  const texts = [
    ...edges,
    ...drawn.map(([sign, whole, point, rest, short]) => sign + whole + point + (short ? rest.slice(0, 3) : rest)),
  ];
  const pattern = new RegExp(`^(?!-0$)-?(?=.{1,32}$)(0|[1-9]\\d{0,14})([${mark}]\\d+)?$`);
  for (const text of texts.filter((text) => text !== "")) {
    const { values, others, traits, left } = parsePlainNumbers(textColumn([null, text]), mark);
    const otherRows = [...others];
    const value = values[1];
    expect(classifyPlainNumbers(textColumn([text]), mark).traits).toBe(traits);
    const plain = pattern.test(text);
    const exact = plain && text.replace(/\D/g, "").replace(/^0+/, "").length <= 19;
    expect([text, otherRows, value, left, traits]).toEqual([
      text,
      plain ? [] : [1],
      exact ? Number(text.replace(",", ".")) : Number.NaN,
      exact ? 0 : 1,
      plain ? numberTraits(Buffer.from(text), 0, text.length) : 0,
    ]);
  }
});

test("a double that is printed in full is parsed to the same double, by the kernel alone", () => {
  const doubles = fc.sample(fc.tuple(fc.maxSafeNat(), fc.integer({ min: -4, max: 13 })), {
    seed: 4,
    numRuns: 20_000,
    unbiased: true,
  });
  const numbers = doubles.map(([bits, power], at) => (at % 2 ? -1 : 1) * (1 + bits / 2 ** 53) * 10 ** power);
  for (const print of [String, (value) => value.toPrecision(17), (value) => value.toPrecision(19)]) {
    const { values, left } = parsePlainNumbers(textColumn(numbers.map(print)), ".");
    expect([left, [...values]]).toEqual([0, numbers]);
  }
});

test("a number beside the midpoint of two doubles rounds to the nearer one, and one on it is left to the caller", () => {
  // From 2^49, doubles are 0.125 apart.
  const whole = String(2 ** 49 + 12_345);
  const texts = [".0624", ".0626", ".1874", ".1876", ".0625", ".1875"].map((fraction) => whole + fraction);
  const { values, left } = parsePlainNumbers(textColumn(texts), ".");
  expect([left, ...values.map((value) => value - Number(whole))]).toEqual([2, 0, 0.125, 0.125, 0.25, NaN, NaN]);
});

test("whole numbers become longs, unless the column has a fraction", () => {
  const parsed = parsePlainLongs(textColumn(["-999999999999999", null, "9223372036854775807", "7"]), ".");
  expect([[...parsed.values], [...parsed.others]]).toEqual([[-999_999_999_999_999n, 0n, 0n, 7n], [2]]);
  expect(parsePlainLongs(textColumn(["1", "2.0"]), ".")).toBeUndefined();
});
