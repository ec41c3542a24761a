/** Spark's datetime patterns, such as `dd/MM/yyyy HH:mm`, for writing and for reading. Names are English. */
import { PipefitError, quote } from "../../columns/errors.js";
import {
  civilOf,
  dayOf,
  dayOfYear,
  daysOf,
  instantIn,
  MONTHS,
  microsOf,
  timeOf,
  WEEKDAYS,
  weekdayOf,
} from "./calendar.js";

/** A run of one letter, or with no letter text that stands for itself. */
interface Token {
  readonly letter?: string;
  readonly text: string;
}

const RUNS = /^(y{1,6}|M{1,4}|dd?|D{1,3}|E{1,4}|QQ?|HH?|hh?|mm?|ss?|S{1,9}|a|X{1,3}|Z{1,3})$/;

function tokensOf(pattern: string, letters: string): Token[] {
  return Array.from(pattern.matchAll(/'((?:[^']|'')*)'|([a-zA-Z])\2*|./gs), ([text, quoted, letter]): Token => {
    if (quoted !== undefined) return { text: quoted.replaceAll("''", "'") || "'" };
    if (letter ? letters.includes(letter) && RUNS.test(text) : !"'[]{}#".includes(text)) return { letter, text };
    throw new PipefitError(
      `the datetime pattern ${quote(pattern)} has ${quote(text)}, which is not supported. Use the letters ${[...letters].join(" ")}, and put other text in single quotes.`,
    );
  });
}

const shortened = (name: string, width: number): string => (width < 4 ? name.slice(0, 3) : name);

/** What writes timestamps in a pattern. */
export function dateWriter(pattern: string): (micros: bigint) => string {
  const tokens = tokensOf(pattern, "yMdDEQHhmsSaXZ");
  return (micros) => {
    const days = dayOf(micros);
    const { year, month, day } = civilOf(days);
    const seconds = Math.floor(timeOf(micros) / 1e6);
    const hour = Math.floor(seconds / 3600);
    const numbers: Record<string, number> = {
      M: month,
      d: day,
      D: dayOfYear(days),
      Q: Math.ceil(month / 3),
      H: hour,
      h: hour % 12 || 12,
      m: Math.floor(seconds / 60) % 60,
      s: seconds % 60,
    };
    const write = ({ letter, text }: Token): string => {
      const width = text.length;
      const padded = (value: number, digits = width): string => String(value).padStart(digits, "0");
      if (letter === undefined) return text;
      if (letter === "y" && width === 2) return padded(Math.abs(year) % 100);
      if (letter === "y")
        return (year < 0 ? "-" : width > 3 && year >= 10 ** width ? "+" : "") + padded(Math.abs(year));
      if (letter === "M" && width > 2) return shortened(MONTHS[month - 1], width);
      if (letter === "E") return shortened(WEEKDAYS[weekdayOf(days)], width);
      if (letter === "S") return `${padded(timeOf(micros) % 1e6, 6)}000`.slice(0, width);
      if (letter === "a") return hour < 12 ? "AM" : "PM";
      return letter === "X" ? "Z" : letter === "Z" ? "+0000" : padded(numbers[letter]);
    };
    return tokens.map(write).join("");
  };
}

function matcher({ letter, text }: Token): string {
  const width = text.length;
  if (letter === undefined) return text.replace(/[^\w\s]/g, "\\$&");
  if (letter === "M" && width > 2) return `(${MONTHS.map((name) => shortened(name, width)).join("|")})`;
  if (letter === "a") return "(AM|PM)";
  if (letter === "S") return `(\\d{1,${width}})`;
  if (letter === "Z") return "([+-]\\d{4})";
  if (letter === "X") return `(Z|[+-]\\d\\d${["(?:\\d\\d)?", "\\d\\d", ":\\d\\d"][width - 1]})`;
  return width === 1 || (letter === "y" && width === 3) ? `(\\d{${width},6})` : `(\\d{${width}})`;
}

/** What reads timestamps in a pattern. It gives undefined for text that does not match, or that names no real time. */
export function dateReader(pattern: string): (text: string) => bigint | undefined {
  const tokens = tokensOf(pattern, "yMdHhmsSaXZ");
  const fields = tokens.filter((token) => token.letter);
  const shape = new RegExp(`^${tokens.map(matcher).join("")}$`, "i");
  return (text) => {
    const match = shape.exec(text);
    if (!match) return undefined;
    const parts: Record<string, number | undefined> = {};
    let zone = "Z";
    for (const [index, { letter = "", text: run }] of fields.entries()) {
      const found = match[index + 1].toUpperCase();
      if (letter === "X" || letter === "Z") zone = found;
      else if (letter === "a") parts.a = found === "PM" ? 12 : 0;
      else if (letter === "S") parts.S = Number(found.slice(0, 6).padEnd(6, "0"));
      else if (run.startsWith("MMM")) parts.M = MONTHS.findIndex((name) => name.toUpperCase().startsWith(found)) + 1;
      else parts[letter] = Number(found) + (run === "yy" ? 2000 : 0);
    }
    const { y = 1970, M = 1, d = 1, h = 12, a, H = (h % 12) + (a ?? 0), m = 0, s = 0, S = 0 } = parts;
    const days = daysOf(y, M, d);
    const contradicts = a !== undefined && H - (H % 12) !== a;
    if (days === undefined || contradicts || h < 1 || h > 12 || H > 23 || m > 59 || s > 59) return undefined;
    return instantIn(zone, microsOf(days, 3600 * H + 60 * m + s, S));
  };
}
