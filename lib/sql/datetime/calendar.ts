/** The Gregorian calendar over days, and microseconds, since 1970. There is one time zone, UTC. */
import { PipefitError, quote } from "../../columns/errors.js";
import type { DataType } from "../../columns/schema.js";
import { divideRounded } from "../decimals.js";

/** Spark's `timestamp`: an instant, in microseconds. */
export const TIMESTAMP = { kind: "timestamp", unit: "us", utc: true } as const satisfies DataType;

/** Microseconds in a second, and in a day. */
export const SECOND = 1_000_000n;
export const DAY = 86_400n * SECOND;

/** The names of the months, and of the days from Monday. */
export const MONTHS = "January February March April May June July August September October November December".split(
  " ",
);
export const WEEKDAYS = "Monday Tuesday Wednesday Thursday Friday Saturday Sunday".split(" ");

/** A day of the calendar. Months and days count from 1. */
export interface CalendarDate {
  readonly year: number;
  readonly month: number;
  readonly day: number;
}

/** The day that a month begins on. Months outside 1 to 12 roll over into other years. */
export function monthStart(year: number, month: number): number {
  // Years that begin in March end with the leap day, so the other months' lengths follow one formula.
  const months = 12 * year + month - 3;
  const y = Math.floor(months / 12);
  const leapDays = Math.floor(y / 4) - Math.floor(y / 100) + Math.floor(y / 400);
  return 365 * y + leapDays + Math.floor((153 * (months - 12 * y) + 2) / 5) - 719_468;
}

/** The number of days in a month. */
export function monthLength(year: number, month: number): number {
  return monthStart(year, month + 1) - monthStart(year, month);
}

/** The day with this date, or undefined if there is none. */
export function daysOf(year: number, month: number, day: number): number | undefined {
  const days = monthStart(year, month) + day - 1;
  return month >= 1 && month <= 12 && day >= 1 && day <= monthLength(year, month) && days === (days | 0)
    ? days
    : undefined;
}

/** The date of a day. */
export function civilOf(days: number): CalendarDate {
  // By the mean length of a month, the estimate is off by at most one month.
  let months = Math.floor(days / 30.436875) + 1;
  while (monthStart(1970, months + 1) > days) months--;
  const years = Math.floor(months / 12);
  return { year: 1970 + years, month: months - 12 * years + 1, day: days - monthStart(1970, months + 1) + 1 };
}

/** The day of the week, 0 for Monday. */
export function weekdayOf(days: number): number {
  return (((days + 3) % 7) + 7) % 7;
}

/** The day of the year, from 1. */
export function dayOfYear(days: number): number {
  return days - monthStart(civilOf(days).year, 1) + 1;
}

/** The same day of another month, or that month's last. */
export function addMonths(days: number, months: number): number {
  const { year, month, day } = civilOf(days);
  return monthStart(year, month + months) + Math.min(day, monthLength(year, month + months)) - 1;
}

/** The day of a timestamp. */
export function dayOf(micros: bigint): number {
  return Number(divideRounded(micros, DAY, "floor"));
}

/** The microseconds of a timestamp since its midnight. */
export function timeOf(micros: bigint): number {
  return Number(((micros % DAY) + DAY) % DAY);
}

/** The timestamp of a time on a day. */
export function microsOf(days: number, seconds = 0, micros = 0): bigint {
  return BigInt(86_400 * days + seconds) * SECOND + BigInt(micros);
}

const clocks = new Map<string, Intl.DateTimeFormat>();

/** The seconds by which a zone's clocks are ahead of UTC at an instant, or undefined if there is no such zone. */
export function zoneOffset(zone: string, micros: bigint): number | undefined {
  const fixed = /^(?:Z|(?:UTC?|GMT)?(?:([+-])(\d\d?)(?::?([0-5]\d)(?::?([0-5]\d))?)?)?)$/.exec(zone);
  if (fixed) {
    const [, sign, hours = 0, minutes = 0, seconds = 0] = fixed;
    const offset = 3600 * Number(hours) + 60 * Number(minutes) + Number(seconds);
    return offset > 18 * 3600 ? undefined : sign === "-" ? -offset : offset;
  }
  if (!/^[A-Z][\w/+-]{1,40}$/.test(zone)) return undefined;
  try {
    const clock = clocks.get(zone) ?? new Intl.DateTimeFormat("en", { timeZone: zone, timeZoneName: "longOffset" });
    clocks.set(zone, clock);
    const text = clock.format(Number(divideRounded(micros, 1000n, "floor")));
    return zoneOffset(text.slice(text.indexOf("GMT")), micros);
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}

/**
 * The instant of a local time in a zone. An ambiguous time gets the earlier instant, and a time in a gap uses the
 * offset before the gap.
 */
export function instantIn(zone: string, local: bigint): bigint | undefined {
  const [before, after] = [zoneOffset(zone, local - DAY), zoneOffset(zone, local + DAY)];
  if (before === undefined || after === undefined) return undefined;
  const at = (offset: number): bigint => local - BigInt(offset) * SECOND;
  return at(
    before === after ? before : ([before, after].find((each) => zoneOffset(zone, at(each)) === each) ?? before),
  );
}

/** The error for a zone that is not known. */
export function unknownZone(zone: string): never {
  throw new PipefitError(`there is no time zone ${quote(zone)}. Use a name such as "Europe/Paris", or "+02:00".`);
}
