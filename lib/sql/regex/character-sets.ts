/**
 * The sets of characters that Java's patterns can name, written as the inside of a JavaScript class under the `v` flag.
 */

/** The flags of a pattern, as their letters. */
export type Flags = ReadonlySet<string>;

/** One code point, safe anywhere in a pattern. */
function point(code: number): string {
  return `\\u{${code.toString(16)}}`;
}

/** Every character. */
export const ANY = "\\u{0}-\\u{10ffff}";

/** The characters that end a line. */
export function lineEnds(flags: Flags): string {
  return flags.has("d") ? "\\n" : "\\n\\r\\x85\\u2028\\u2029";
}

const UNICODE_WORD = "\\p{Alphabetic}\\p{M}\\p{Nd}\\p{Pc}\\u200c\\u200d";
const UNICODE_GRAPH = "[^\\p{Z}\\p{Cc}\\p{Cs}\\p{Cn}]";
const CASED = "\\p{Lowercase}\\p{Uppercase}\\p{Lt}";

/** Each POSIX class by default, and under the flag U. */
const POSIX: Readonly<Record<string, readonly [string, string]>> = {
  Lower: ["a-z", "\\p{Lowercase}"],
  Upper: ["A-Z", "\\p{Uppercase}"],
  ASCII: ["\\x00-\\x7f", "\\x00-\\x7f"],
  Alpha: ["a-zA-Z", "\\p{Alphabetic}"],
  Digit: ["0-9", "\\p{Nd}"],
  Alnum: ["a-zA-Z0-9", "\\p{Alphabetic}\\p{Nd}"],
  Punct: ["\\x21-\\x2f\\x3a-\\x40\\x5b-\\x60\\x7b-\\x7e", "\\p{P}"],
  Graph: ["\\x21-\\x7e", UNICODE_GRAPH],
  Print: ["\\x20-\\x7e", `${UNICODE_GRAPH}\\p{Zs}`],
  Blank: ["\\x20\\t", "\\p{Zs}\\t"],
  Cntrl: ["\\x00-\\x1f\\x7f", "\\p{Cc}"],
  XDigit: ["0-9a-fA-F", "\\p{Nd}\\p{Hex_Digit}"],
  Space: ["\\x20\\t-\\r", "\\p{White_Space}"],
};

/** The properties that follow `Is`, in any case and with or without underscores. */
const PROPERTIES: Readonly<Record<string, string>> = {
  ...Object.fromEntries(Object.entries(POSIX).map(([name, [, unicode]]) => [name.toUpperCase(), unicode])),
  ALPHABETIC: "\\p{Alphabetic}",
  ASSIGNED: "\\p{Assigned}",
  CONTROL: "\\p{Cc}",
  HEXDIGIT: POSIX.XDigit[1],
  IDEOGRAPHIC: "\\p{Ideographic}",
  LETTER: "\\p{L}",
  LOWERCASE: "\\p{Lowercase}",
  PUNCTUATION: "\\p{P}",
  TITLECASE: "\\p{Lt}",
  UPPERCASE: "\\p{Uppercase}",
  WHITESPACE: "\\p{White_Space}",
  WORD: UNICODE_WORD,
};

const JAVA_TESTS: Readonly<Record<string, string>> = {
  javaLowerCase: "\\p{Lowercase}",
  javaUpperCase: "\\p{Uppercase}",
  javaLetter: "\\p{L}",
  javaDigit: "\\p{Nd}",
  javaLetterOrDigit: "\\p{L}\\p{Nd}",
  javaAlphabetic: "\\p{Alphabetic}",
  javaSpaceChar: "\\p{Z}",
  javaWhitespace: "\\t-\\r\\x1c-\\x1f[\\p{Z}--[\\xa0\\u2007\\u202f]]",
};

/** JavaScript has no Unicode blocks, so these are the ones in common use. */
const BLOCKS: Readonly<Record<string, string>> = {
  BASICLATIN: "\\x00-\\x7f",
  LATIN1SUPPLEMENT: "\\x80-\\xff",
  COMBININGDIACRITICALMARKS: "\\u0300-\\u036f",
  GREEK: "\\u0370-\\u03ff",
  CYRILLIC: "\\u0400-\\u04ff",
  HEBREW: "\\u0590-\\u05ff",
  ARABIC: "\\u0600-\\u06ff",
  DEVANAGARI: "\\u0900-\\u097f",
  THAI: "\\u0e00-\\u0e7f",
  HIRAGANA: "\\u3040-\\u309f",
  KATAKANA: "\\u30a0-\\u30ff",
  CJKUNIFIEDIDEOGRAPHS: "\\u4e00-\\u9fff",
  HANGULSYLLABLES: "\\uac00-\\ud7af",
};

/** The set of `\d`, `\s`, `\w`, `\h` or `\v`. */
export function shorthand(letter: string, flags: Flags): string | undefined {
  const form = flags.has("U") ? 1 : 0;
  return new Map([
    ["d", POSIX.Digit[form]],
    ["s", POSIX.Space[form]],
    ["w", form ? UNICODE_WORD : "a-zA-Z0-9_"],
    ["h", "\\x20\\t\\xa0\\u1680\\u180e\\u2000-\\u200a\\u202f\\u205f\\u3000"],
    ["v", "\\n-\\r\\x85\\u2028\\u2029"],
  ]).get(letter);
}

/** What a set of one case becomes when case is ignored. */
const CASELESS: ReadonlyMap<string, string> = new Map([
  ["a-z", "a-zA-Z"],
  ["A-Z", "a-zA-Z"],
  ["\\p{Lowercase}", CASED],
  ["\\p{Uppercase}", CASED],
  ...["Lu", "Ll", "Lt"].map((name) => [`\\p{gc=${name}}`, "\\p{LC}"] as const),
  ["\\p{Lt}", CASED],
]);

/** The set of `\p{name}`, if it has an exact counterpart. */
export function property(name: string, flags: Flags): string | undefined {
  const set = caseSensitiveProperty(name, flags);
  return set && flags.has("i") ? (CASELESS.get(set) ?? set) : set;
}

function caseSensitiveProperty(name: string, flags: Flags): string | undefined {
  const own = <T>(table: Readonly<Record<string, T>>, key: string): T | undefined =>
    Object.hasOwn(table, key) ? table[key] : undefined;
  const [, prefix = "", rest] = /^(\w+=|Is|In)?(.*)$/s.exec(name) ?? [];
  const folded = rest.toUpperCase().replace(/[ _-]/g, "");
  const category = /^[A-Z][a-zC]?$/.test(rest) ? known(`gc=${rest}`) : undefined;
  const script = known(`sc=${rest.toLowerCase().replace(/(?<=^|_)./g, (letter) => letter.toUpperCase())}`);
  switch (prefix.toLowerCase()) {
    case "":
      return category ?? own(POSIX, rest)?.[flags.has("U") ? 1 : 0] ?? own(JAVA_TESTS, rest);
    case "is":
      return own(PROPERTIES, folded) ?? category ?? script;
    case "gc=":
    case "general_category=":
      return category;
    case "sc=":
    case "script=":
      return script;
    case "in":
    case "blk=":
    case "block=":
      return own(BLOCKS, folded);
  }
}

function known(name: string): string | undefined {
  try {
    return /^[\w=]+$/.test(name) ? new RegExp(`\\p{${name}}`, "u").source : undefined;
  } catch {
    return undefined;
  }
}

/** Java maps the case of one character to one character, where JavaScript may give several. */
function simpleCase(code: number, change: "toUpperCase" | "toLowerCase"): number {
  const [first, ...more] = String.fromCodePoint(code)[change]();
  const dottedI = code === 0x130 && change === "toLowerCase";
  return more.length === 0 || dottedI ? (first.codePointAt(0) as number) : code;
}

const LAST_CASED = 0x1e943;
let cased: (readonly [code: number, upper: number, folded: number])[] | undefined;

function casedCharacters(): NonNullable<typeof cased> {
  if (cased) return cased;
  cased = [];
  for (let code = 0; code <= LAST_CASED; code++) {
    const upper = simpleCase(code, "toUpperCase");
    const folded = simpleCase(upper, "toLowerCase");
    if (upper !== code || folded !== code) cased.push([code, upper, folded]);
  }
  return cased;
}

/** The characters from `low` to `high`, and their other cases: under the flag i those of ASCII, with u as well all. */
export function range(low: number, high: number, flags: Flags): string {
  const plain = low === high ? point(low) : `${point(low)}-${point(high)}`;
  if (!flags.has("i")) return plain;
  const inside = (code: number): boolean => code >= low && code <= high;
  if (!flags.has("u")) {
    const letters = Array.from({ length: 26 }, (_, k) => [65 + k, 97 + k]).filter((pair) => pair.some(inside));
    return plain + letters.flat().map(point).join("");
  }
  const target = low === high ? simpleCase(simpleCase(low, "toUpperCase"), "toLowerCase") : undefined;
  const others = casedCharacters().filter(([, upper, folded]) =>
    target === undefined ? inside(upper) || inside(folded) : folded === target,
  );
  return plain + [target ?? low, ...others.map(([code]) => code)].map(point).join("");
}
