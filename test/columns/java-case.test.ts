import { expect, test } from "vitest";
import { javaLowerCase } from "../../lib/columns/java-case.js";

test.each([
  ["ΟΔΟΣ ΣΟΦΙΑΣ.", "οδος σοφιας."],
  ["Σ", "σ"],
  ["ΟΔΟΣ-Α", "οδοσ-α"],
  ["ΟΔΟΣ1Α", "οδοσ1α"],
  ["Α1Σ", "α1ς"],
  ["ΑΣ:Α", "ας:α"],
  ["İÉ", "i̇é"],
])("%s is %s in Java", (text, lower) => expect(javaLowerCase(text)).toBe(lower));
