import fc from "fast-check";
import { expect, test } from "vitest";
import { textColumn } from "../../../../lib/columns/text.js";
import { numberTraits } from "../../../../lib/formats/text/values/numbers.js";
import { plainNumbers } from "../../../../lib/formats/text/values/plain-numbers.js";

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
    const { values, others, traits, left } = plainNumbers(textColumn([null, text]), mark);
    const otherRows = [...others];
    const value = values[1];
    expect(plainNumbers(textColumn([text]), mark, true).traits).toBe(traits);
    const plain = pattern.test(text);
    const exact = plain && text.replace("-", "").length <= 16;
    expect([text, otherRows, value, left, traits]).toEqual([
      text,
      plain ? [] : [1],
      exact ? Number(text.replace(",", ".")) : Number.NaN,
      exact ? 0 : 1,
      plain ? numberTraits(Buffer.from(text), 0, text.length) : 0,
    ]);
  }
});
