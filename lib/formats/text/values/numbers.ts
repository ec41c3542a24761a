/** Parses numbers from bytes. The common formats are parsed without allocating a string. */
import {
  BARE_EXPONENT,
  CODE,
  EXPONENT_CODE,
  FLOATING,
  HAS_COMMA,
  HAS_POINT,
  HAS_SPACE,
  NOT_COMMA,
  NOT_NUMBER,
  NOT_POINT,
  PAST_DECIMAL,
  PAST_DOUBLE,
  PAST_INTEGER,
  PAST_LONG,
} from "./traits.js";

/** The mark between a number's whole part and its fraction. */
export type DecimalMark = "." | ",";

const [PLUS, COMMA, MINUS, POINT, ZERO] = [43, 44, 45, 46, 48];
/** A double holds this many digits exactly, as it does the powers of ten below, so one division rounds correctly. */
const EXACT_DIGITS = 15;
const POWERS = Float64Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));
const MAX_NUMBER_BYTES = 400;

const SPECIAL = /^(?:NaN|nan|NAN|[+-]?(?:Inf(?:inity)?|inf(?:inity)?|INF))$/;
/** Digits are grouped in threes, except that Indian notation has groups of two before the last. */
const NUMBER_PATTERNS = {
  ".": /^([+-]?)(\d*|[1-9]\d{0,2}([, '’\u00a0\u202f])\d{3}(?:\3\d{3})*|[1-9]\d?(?:,\d\d)+,\d{3})(\.\d*)?([eE][+-]?\d+)?$/,
  ",": /^([+-]?)(\d*|[1-9]\d{0,2}([. '’\u00a0\u202f])\d{3}(?:\3\d{3})*)(,\d+)?([eE][+-]?\d+)?$/,
};

/**
 * Normalizes a number to JavaScript syntax, without thousands separators. Returns undefined if the text is not a
 * number.
 */
function plainNumber(text: string, mark: DecimalMark): string | undefined {
  if (SPECIAL.test(text)) return /^n/i.test(text) ? "NaN" : `${text.startsWith("-") ? "-" : ""}Infinity`;
  const match = NUMBER_PATTERNS[mark].exec(text.replace(/^\u2212/, "-"));
  if (!match) return undefined;
  const [, sign, whole, , fraction = "", exponent = ""] = match;
  if (whole === "" && fraction.length < 2) return undefined;
  return `${sign}${whole.replace(/\D/g, "")}${fraction.replace(",", ".")}${exponent}`;
}

function sizeTraits(plain: string): number {
  if (/[NI]/.test(plain)) return FLOATING;
  const value = Number(plain);
  const traits = /^[+-]?0\d|^\+\d{8,}$/.test(plain) ? CODE : 0;
  if (/e/i.test(plain)) {
    const lost = !Number.isFinite(value) || (value === 0 && /^[^e]*[1-9]/i.test(plain));
    const bare = /^\d+e\d+$/i.test(plain) && !/^1e[1-9]/.test(plain) ? BARE_EXPONENT : 0;
    const code = bare && /^\d{4}|e0\d/i.test(plain) ? EXPONENT_CODE : 0;
    return traits | FLOATING | bare | code | (lost ? PAST_DOUBLE : 0);
  }
  const [digits, fraction] = plain.replace(/^[+-]/, "").split(".");
  const whole = BigInt(digits || 0);
  const magnitude = Math.abs(value);
  // Past 2^53, a double keeps a number only if that is its exact value or its shortest representation.
  const kept = Number.isFinite(value) && (BigInt(Math.trunc(magnitude)) === whole || String(magnitude) === digits);
  const lost = whole >= 2n ** 53n && (!kept || /[1-9]/.test(fraction ?? ""));
  if (fraction !== undefined) return traits | (lost ? PAST_DOUBLE : 0);
  const signed = value < 0 ? -whole : whole;
  return (
    traits |
    (lost ? PAST_DOUBLE : 0) |
    (Object.is(value, -0) ? FLOATING : 0) |
    (BigInt.asIntN(32, signed) === signed ? 0 : PAST_INTEGER) |
    (BigInt.asIntN(64, signed) === signed ? 0 : PAST_LONG) |
    (digits.length > 38 ? PAST_DECIMAL : 0)
  );
}

function traitsFromText(text: string): number {
  const [point, comma] = [plainNumber(text, "."), plainNumber(text, ",")];
  const plain = point ?? comma;
  if (plain === undefined) return NOT_NUMBER;
  return (
    sizeTraits(plain) |
    (point === undefined ? NOT_POINT : 0) |
    (comma === undefined ? NOT_COMMA : 0) |
    (text.includes(".") ? HAS_POINT : 0) |
    (text.includes(",") ? HAS_COMMA : 0) |
    (text.includes(" ") ? HAS_SPACE : 0)
  );
}

/** Where the digits that start at `at` end. */
export function afterDigits(bytes: Uint8Array, at: number, end: number): number {
  let next = at;
  while (next < end && (bytes[next] - ZERO) >>> 0 <= 9) next++;
  return next;
}

/** Whether the bytes are an exponent of one or two digits, which no double overflows. */
function isSmallExponent(bytes: Uint8Array, at: number, end: number): boolean {
  if (end - at < 2 || (bytes[at] | 32) !== 101) return false;
  const digits = bytes[at + 1] === MINUS || bytes[at + 1] === PLUS ? at + 2 : at + 1;
  return digits < end && end - digits <= 2 && afterDigits(bytes, digits, end) === end;
}

/** Whether the value clearly is not a number. This cheap test avoids the regular expressions for most text. */
function isClearlyText(bytes: Uint8Array, start: number, wholeEnd: number, end: number): boolean {
  const next = bytes[wholeEnd];
  if (end - start > MAX_NUMBER_BYTES) return true;
  if (wholeEnd > start) return next === MINUS || next === 47 || next === 58;
  if ((next | 32) === 110 || (next | 32) === 105) return end - start !== 3 && end - start !== 8;
  return next !== PLUS && next !== POINT && next !== COMMA && next !== 0xe2;
}

/** The traits of a value, which is not empty, as a number. */
export function numberTraits(bytes: Buffer, start: number, end: number): number {
  const first = bytes[start] === MINUS && end - start > 1 ? start + 1 : start;
  const wholeEnd = afterDigits(bytes, first, end);
  const digits = wholeEnd - first;
  const zero = bytes[first] === ZERO;
  if (digits > 0 && digits <= EXACT_DIGITS) {
    const code = zero && digits > 1 ? CODE : 0;
    if (wholeEnd === end) {
      if (digits < 10) return code | (zero && digits === 1 && first > start ? FLOATING : 0);
      if (!zero && first === start) return parseDouble(bytes, start, end, ".") < 2 ** 31 ? 0 : PAST_INTEGER;
    } else if (bytes[wholeEnd] === POINT || bytes[wholeEnd] === COMMA) {
      const fractionEnd = afterDigits(bytes, wholeEnd + 1, end);
      const places = fractionEnd - wholeEnd - 1;
      const has = bytes[wholeEnd] === POINT ? HAS_POINT : HAS_COMMA;
      const other = has === HAS_POINT ? NOT_COMMA : NOT_POINT;
      const grouped = places === 3 && digits <= 3 && !zero;
      if (places > 0 && fractionEnd === end) return code | has | (grouped ? 0 : other);
      if (places > 0 && isSmallExponent(bytes, fractionEnd, end)) return code | has | other | FLOATING;
    }
  }
  if (wholeEnd < end && isClearlyText(bytes, first, wholeEnd, end)) return NOT_NUMBER;
  return end - start > MAX_NUMBER_BYTES ? NOT_NUMBER : traitsFromText(bytes.toString("utf8", start, end));
}

/** The nearest double to a value that is known to be a number with this mark. */
export function parseDouble(bytes: Buffer, start: number, end: number, mark: DecimalMark): number {
  const markByte = mark === "." ? POINT : COMMA;
  const first = bytes[start] === MINUS ? start + 1 : start;
  let digits = 0;
  let markAt = -1;
  let at = first;
  for (; at < end; at++) {
    const digit = bytes[at] - ZERO;
    if (digit >>> 0 <= 9) digits = 10 * digits + digit;
    else if (bytes[at] === markByte) markAt = at;
    else break;
  }
  const places = markAt < 0 ? 0 : end - markAt - 1;
  if (at === end && digits < 2 ** 53 && places < POWERS.length) {
    return first > start ? -digits / POWERS[places] : digits / POWERS[places];
  }
  const quick = mark === "." ? Number(bytes.toString("latin1", start, end)) : Number.NaN;
  return Number.isNaN(quick) ? Number(plainNumber(bytes.toString("utf8", start, end), mark)) : quick;
}

/**
 * A number times 10^scale, or undefined if that is not whole. It never passes through a double, so all digits stay.
 * The value is known to be a number with this mark.
 */
export function parseScaled(
  bytes: Buffer,
  start: number,
  end: number,
  mark: DecimalMark,
  scale = 0,
): bigint | undefined {
  if (scale === 0 && end - start <= EXACT_DIGITS && afterDigits(bytes, start, end) === end) {
    return BigInt(parseDouble(bytes, start, end, mark));
  }
  const plain = plainNumber(bytes.toString("utf8", start, end), mark) ?? "";
  const match = /^([+-]?)(\d*)\.?(\d*)(?:e([+-]?\d{1,3}))?$/i.exec(plain);
  if (!match || plain === "") return undefined;
  const digits = BigInt(match[1] + match[2] + match[3]);
  const shift = scale + Number(match[4] ?? 0) - match[3].length;
  const power = 10n ** BigInt(Math.abs(shift));
  if (shift >= 0) return digits * power;
  return digits % power === 0n ? digits / power : undefined;
}
