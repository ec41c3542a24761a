/** Java's lowercase conversion. It differs from JavaScript's only in which capital sigmas end a word. */

/** The scripts that Java's word iterator treats separately from letters. */
const IDEOGRAPHS = "\\u3005\\u4e00-\\u9fa5\\uf900-\\ufa2d\\u3041-\\u3094\\u309d\\u309e\\u30a1-\\u30fe\\u3099-\\u309c";
const IGNORED = "[\\p{Cf}--\\xad]";
const LETTERS = `(?:[[\\p{L}\\p{Mc}]--[${IDEOGRAPHS}]][\\p{Mn}\\p{Me}${IGNORED}]*)+`;
const DIGITS = `(?:\\p{N}[\\p{Mn}\\p{Me}${IGNORED}]*)+`;
const WORD = `${LETTERS}(?:[\\p{Pd}\\p{Pc}\\xad\\u2027"'.]${IGNORED}*${LETTERS})*`;
const NUMBER = `${DIGITS}(?:["',\\u066b.]${IGNORED}*${DIGITS})*`;
const CASED = /\u0345|[\p{LC}\u02b0-\u02b8\u02c0\u02c1\u02e0-\u02e4\u037a\u1d2c-\u1d61\u2160-\u217f\u24b6-\u24e9]/gu;

let words: RegExp | undefined;

/** The text in lower case. A sigma is final if it is the last of several cased letters in a word, which may hold digits and hyphens. */
export function javaLowerCase(text: string): string {
  if (!text.includes("Σ")) return text.toLowerCase();
  words ??= new RegExp(`(?:${WORD}|${NUMBER})+`, "gv");
  const settled = text.replace(words, (word) => {
    const cased = [...word.matchAll(CASED)];
    const last = cased.length > 1 ? cased[cased.length - 1] : undefined;
    return last?.[0] === "Σ" ? `${word.slice(0, last.index)}ς${word.slice(last.index + 1)}` : word;
  });
  return settled.replaceAll("Σ", "σ").toLowerCase();
}
