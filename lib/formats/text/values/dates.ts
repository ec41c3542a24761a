/** Parses dates and times from bytes. */
import { daysOf } from "../../../sql/datetime/calendar.js";
import { COMMON_FORMATS, compilePattern, type DateFields, type DateFormat, monthNumber } from "./date-patterns.js";
import { afterDigits } from "./numbers.js";
import {
  HAS_NANOS,
  HAS_TIME,
  NOT_DATE,
  NOT_DAY_FIRST,
  NOT_MONTH_FIRST,
  PAST_NANOS,
  SWAPPABLE,
  UNZONED,
  ZONED,
} from "./traits.js";

const MAX_LENGTH = 64;
/** How far from 1970 a long of nanoseconds reaches, in whole days. */
const NANO_DAYS = 106_750;

/** Days since 1970, or NaN if there is no such day. */
function dayOrNaN(year: number, month: number, day: number): number {
  return daysOf(year, month, day) ?? Number.NaN;
}

/** Parses `count` digits as a number, or returns NaN. */
function digitsAt(bytes: Uint8Array, at: number, count: number): number {
  let value = 0;
  for (let k = at; k < at + count; k++) value = (bytes[k] - 48) >>> 0 <= 9 ? 10 * value + bytes[k] - 48 : Number.NaN;
  return value;
}

function zoneSeconds(zone = "Z"): number {
  const [, sign, hours = "0", minutes = "0"] = /^([+-])(\d\d):?(\d\d)?$/.exec(zone) ?? [];
  if (Number(hours) > 18 || Number(minutes) > 59) return Number.NaN;
  return (sign === "-" ? -60 : 60) * (60 * Number(hours) + Number(minutes));
}

/** Parses one value at a time and stores the result in its own fields, to avoid allocating an object per value. */
export class DateReader {
  /** Days since 1970 if the day comes first, and if the month comes first. */
  private dayFirst = 0;
  private monthFirst = 0;
  /** Seconds since midnight, in UTC if the value has a zone. */
  private seconds = 0;
  private nanos = 0;
  private readonly formats: readonly DateFormat[];

  /** With Spark's `patterns`, it reads those and dates that begin with their year. */
  constructor(private readonly patterns: readonly string[] = []) {
    this.formats = patterns.length > 0 ? [...patterns.map(compilePattern), COMMON_FORMATS[0]] : COMMON_FORMATS;
  }

  /** Reads a value, and returns its traits as a date. */
  read(bytes: Buffer, start: number, end: number): number {
    const length = end - start;
    if (length < 4 || length > MAX_LENGTH) return NOT_DATE;
    if (this.patterns.length === 0) {
      const iso = length >= 10 && bytes[start + 4] === 45 && bytes[start + 7] === 45;
      const traits = iso ? this.readIso(bytes, start, end) : undefined;
      if (traits !== undefined) return traits;
      // Every common format starts with a number, or with a month and then a space.
      if (bytes[start] > 57 && (length < 10 || !bytes.subarray(start + 3, start + 10).includes(32))) return NOT_DATE;
    }
    const text = bytes.toString("utf8", start, end);
    for (const format of this.formats) {
      const groups = format(text);
      if (groups) return this.readGroups(groups);
    }
    return NOT_DATE;
  }

  /** The last value's days since 1970. */
  days(dayFirst: boolean): number {
    return dayFirst ? this.dayFirst : this.monthFirst;
  }

  /** The last value as a timestamp. */
  ticks(dayFirst: boolean, unit: "us" | "ns"): bigint {
    const seconds = BigInt(86_400 * this.days(dayFirst) + this.seconds);
    return unit === "ns"
      ? seconds * 1_000_000_000n + BigInt(this.nanos)
      : seconds * 1_000_000n + BigInt(this.nanos / 1000);
  }

  /** Fast path for ISO 8601, which allocates no string. Returning undefined leaves the value to the patterns. */
  private readIso(bytes: Buffer, start: number, end: number): number | undefined {
    const days = dayOrNaN(digitsAt(bytes, start, 4), digitsAt(bytes, start + 5, 2), digitsAt(bytes, start + 8, 2));
    if (Number.isNaN(days)) return undefined;
    if (end - start === 10) return this.store(days, days, 0, 0, UNZONED);
    const divider = bytes[start + 10];
    if (end - start < 19 || (divider !== 84 && divider !== 32)) return undefined;
    if (bytes[start + 13] !== 58 || bytes[start + 16] !== 58) return undefined;
    const seconds = toSeconds(
      digitsAt(bytes, start + 11, 2),
      digitsAt(bytes, start + 14, 2),
      digitsAt(bytes, start + 17, 2),
    );
    const zoned = bytes[end - 1] === 90;
    const places = end - (zoned ? 1 : 0) - start - 20;
    if (places !== -1 && (places < 1 || places > 9 || bytes[start + 19] !== 46)) return undefined;
    if (places > 0 && afterDigits(bytes, start + 20, end) !== start + 20 + places) return undefined;
    const nanos = places > 0 ? digitsAt(bytes, start + 20, places) * 10 ** (9 - places) : 0;
    return this.store(days, days, seconds, nanos, HAS_TIME | (zoned ? ZONED : UNZONED));
  }

  private readGroups(groups: DateFields): number {
    const {
      shortYear,
      either,
      other,
      day = "1",
      month = "1",
      hour,
      minute,
      second,
      fraction = "",
      half,
      zone,
    } = groups;
    const year = shortYear === undefined ? Number(groups.year) : 2000 + Number(shortYear);
    const dayFirst = dayOrNaN(year, monthNumber(other ?? month), Number(either ?? day));
    const monthFirst = either === undefined ? dayFirst : dayOrNaN(year, Number(either), Number(other));
    let hours = Number(hour ?? 0);
    if (half !== undefined) hours = hours > 12 ? Number.NaN : (hours % 12) + (/^p/i.test(half) ? 12 : 0);
    const seconds = toSeconds(hours, Number(minute ?? 0), Number(second ?? 0)) - zoneSeconds(zone);
    const traits = (hour === undefined && zone === undefined ? 0 : HAS_TIME) | (zone === undefined ? UNZONED : ZONED);
    return this.store(dayFirst, monthFirst, seconds, Number(fraction.padEnd(9, "0")), traits);
  }

  private store(dayFirst: number, monthFirst: number, seconds: number, nanos: number, traits: number): number {
    if (Number.isNaN(seconds)) return NOT_DATE;
    this.dayFirst = dayFirst;
    this.monthFirst = monthFirst;
    this.seconds = seconds;
    this.nanos = nanos;
    return (
      traits |
      (Number.isNaN(dayFirst) ? NOT_DAY_FIRST : 0) |
      (Number.isNaN(monthFirst) ? NOT_MONTH_FIRST : 0) |
      (dayFirst === monthFirst ? 0 : SWAPPABLE) |
      (nanos % 1000 === 0 ? 0 : HAS_NANOS) |
      (Math.abs(dayFirst || monthFirst) > NANO_DAYS ? PAST_NANOS : 0)
    );
  }
}

function toSeconds(hours: number, minutes: number, seconds: number): number {
  return hours < 24 && minutes < 60 && seconds < 60 ? 3600 * hours + 60 * minutes + seconds : Number.NaN;
}
