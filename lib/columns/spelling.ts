/** Formats values as text, and parses them back. */

/** A double as Java prints it, which is how Spark names numeric categories: 1.0, 0.001, 1.0E7, 1.0E-4. */
export function javaDouble(value: number): string {
  if (!Number.isFinite(value)) return String(value);
  if (value === 0) return Object.is(value, -0) ? "-0.0" : "0.0";
  const withPoint = (digits: string): string => (digits.includes(".") ? digits : `${digits}.0`);
  const magnitude = Math.abs(value);
  if (magnitude >= 1e-3 && magnitude < 1e7) return withPoint(String(value));
  const [digits, exponent] = value.toExponential().split("e");
  return `${withPoint(digits)}E${Number(exponent)}`;
}

/** The double with the fewest digits that rounds to the same 32-bit float: 0.1 for 0.10000000149011612. */
export function shortestFloat(value: number): number {
  for (let digits = 1; digits <= 9 && value !== 0; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return short;
  }
  return value;
}

/** Formats a decimal with all the decimal places of its scale. */
export function decimalText(unscaled: bigint, scale: number): string {
  if (scale <= 0) return String(unscaled * 10n ** BigInt(-scale));
  const digits = String(unscaled < 0n ? -unscaled : unscaled).padStart(scale + 1, "0");
  return `${unscaled < 0n ? "-" : ""}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
}

/** The unscaled digits of a plain decimal, or undefined if it is not one or has more places than `scale`. */
export function parseDecimal(text: string, scale: number): bigint | undefined {
  const match = /^([+-]?\d+)(?:\.(\d*?)0*)?$/.exec(text);
  const places = match?.[2] ?? "";
  return match && places.length <= scale ? BigInt(match[1] + places.padEnd(scale, "0")) : undefined;
}

const DAY_MS = 86_400_000;
/** The Gregorian calendar repeats after 400 years, which reaches dates past the range of a Date. */
const DAYS_IN_400_YEARS = 146_097;

/** Days since 1970 as an ISO date. */
export function dateText(days: number): string {
  const cycles = Math.floor(days / DAYS_IN_400_YEARS);
  const text = new Date((days - cycles * DAYS_IN_400_YEARS) * DAY_MS).toISOString();
  const year = Number(text.slice(0, 4)) + 400 * cycles;
  const sign = year < 0 ? "-" : year > 9999 ? "+" : "";
  return `${sign}${String(Math.abs(year)).padStart(sign ? 6 : 4, "0")}${text.slice(4, 10)}`;
}

/** Days since 1970 of an ISO date, or undefined if there is no such day. */
export function parseDate(text: string): number | undefined {
  const match = /^(\d{4}|[+-]\d{6,7})(-\d\d-\d\d)$/.exec(text);
  if (!match) return undefined;
  const cycles = Math.floor((Number(match[1]) - 2000) / 400);
  const days = Date.parse(`${Number(match[1]) - 400 * cycles}${match[2]}`) / DAY_MS + cycles * DAYS_IN_400_YEARS;
  return Number.isInteger(days) && dateText(days) === text ? days : undefined;
}

interface Clock {
  readonly unit: "us" | "ns";
  readonly utc: boolean;
}

const PLACES = { us: 6, ns: 9 };

/** Formats a timestamp in ISO form, with as many fractional digits as it needs, and a Z if it is an instant. */
export function timestampText(ticks: bigint, { unit, utc }: Clock): string {
  const perSecond = 10n ** BigInt(PLACES[unit]);
  const fraction = ((ticks % perSecond) + perSecond) % perSecond;
  const seconds = Number((ticks - fraction) / perSecond);
  const days = Math.floor(seconds / 86_400);
  const time = new Date((seconds - days * 86_400) * 1000).toISOString().slice(11, 19);
  const places = String(fraction).padStart(PLACES[unit], "0").replace(/0+$/, "");
  return `${dateText(days)}T${time}${places && `.${places}`}${utc ? "Z" : ""}`;
}

/**
 * The ticks of an ISO timestamp, read as UTC when it has no offset, or undefined if it is not one or is more precise
 * than `unit`.
 */
export function parseTimestamp(text: string, unit: Clock["unit"]): bigint | undefined {
  const pattern = /^(.{10,14})[T ]([01]\d|2[0-3]):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?(?:Z|([+-])(\d\d):?(\d\d)?)?$/;
  const [, date, hours, minutes, seconds = "0", sign, zoneHours = "0", zoneMinutes = "0"] = pattern.exec(text) ?? [];
  const days = date === undefined ? undefined : parseDate(date);
  const fraction = parseDecimal(seconds, PLACES[unit]);
  if (days === undefined || fraction === undefined) return undefined;
  const offset = (sign === "-" ? -1 : 1) * (60 * Number(zoneHours) + Number(zoneMinutes));
  const wholeMinutes = 1440 * days + 60 * Number(hours) + Number(minutes) - offset;
  const ticks = BigInt(wholeMinutes) * 60n * 10n ** BigInt(PLACES[unit]) + fraction;
  return BigInt.asIntN(64, ticks) === ticks ? ticks : undefined;
}
