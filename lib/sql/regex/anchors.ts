/** Java's assertions about a place in the text, as JavaScript's lookarounds. */
import { ANY, type Flags, lineEnds, shorthand } from "./character-sets.js";

/** Java never finds the end or the start of a line between the two characters of "\r\n". */
const OUTSIDE_CRLF = "(?!(?<=\\r)\\n)";

/** The anchor `^`, `$`, `\A`, `\z`, `\Z`, `\b` or `\B`, given its last character. */
export function anchor(letter: string, flags: Flags): string {
  const ends = `[${lineEnds(flags)}]`;
  const [outside, lastBreak] = flags.has("d") ? ["", ends] : [OUTSIDE_CRLF, `\\r\\n|${ends}`];
  if (letter === "^" && flags.has("m")) return `(?<=^|${ends})${outside}(?=[${ANY}])`;
  if (letter === "$" && flags.has("m")) return `(?=${ends}|$)${outside}`;
  if (letter === "^" || letter === "A") return "^";
  if (letter === "$" || letter === "Z") return `(?=(?:${lastBreak})?$)${outside}`;
  return letter === "z" ? "$" : boundary(letter === "b", flags);
}

/** As in Java 17, letters and digits of any script are word characters here, and so are the marks on them. */
function boundary(wanted: boolean, flags: Flags): string {
  const word = flags.has("U") ? `[${shorthand("w", flags)}]` : "[\\p{L}\\p{Nd}_]";
  const [base, mark] = ["[\\p{L}\\p{Nd}]", "\\p{Mn}"].map((set) => `[${set}&&[\\u0000-\\uffff]]`);
  const before = `${word}|${base}${mark}+`;
  const after = `${word}|(?=\\p{Mn})(?<=${base}${mark}*)`;
  const [afterWord, afterOther] = wanted ? ["!", "="] : ["=", "!"];
  return `(?:(?<=${before})(?${afterWord}${after})|(?<!${before})(?${afterOther}${after}))`;
}
