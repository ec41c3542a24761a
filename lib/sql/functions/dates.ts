/** Functions of dates and timestamps, in UTC. */
import { PipefitError, quote, suggest } from "../../columns/errors.js";
import { isIntegral, isNumeric, kindOf } from "../../columns/schema.js";
import { cast, wholeCell } from "../cast.js";
import { implicitly, isTemporal, rejectArgument } from "../coercion.js";
import {
  addMonths,
  civilOf,
  DAY,
  dayOf,
  dayOfYear,
  daysOf,
  instantIn,
  MONTHS,
  microsOf,
  monthLength,
  monthStart,
  SECOND,
  TIMESTAMP,
  timeOf,
  unknownZone,
  WEEKDAYS,
  weekdayOf,
  zoneOffset,
} from "../datetime/calendar.js";
import { dateReader, dateWriter } from "../datetime/date-patterns.js";
import { decimalType, divideRounded } from "../decimals.js";
import { type Functions, fixed, generic, memoize, type SqlFunction } from "../signature.js";
import { constant, constantValue, rowwise, type Term } from "../term.js";

const MONTHS_IN = new Map([
  ["year", 12],
  ["quarter", 3],
  ["month", 1],
]);
const MICROS_IN = new Map([
  ["week", 7n * DAY],
  ["day", DAY],
  ["hour", 3600n * SECOND],
  ["minute", 60n * SECOND],
  ["second", SECOND],
  ["millisecond", 1000n],
  ["microsecond", 1n],
]);
const SHORT_UNITS: Partial<Record<string, string>> = { yyyy: "year", yy: "year", mon: "month", mm: "month", dd: "day" };
const STANDARD = "yyyy-MM-dd HH:mm:ss";

function outOfRange(): never {
  throw new PipefitError("the result lies outside the range of dates and timestamps.");
}

const checkedDate = (days: number): number => (days === (days | 0) ? days : outOfRange());
const checkedTime = (micros: bigint): bigint => (wholeCell(micros, "long") === undefined ? outOfRange() : micros);
const ofDate = (part: (days: number) => number): SqlFunction => fixed(["date"], "integer", part, { total: true });
const ofTime = (unit: number, cycle: number): SqlFunction =>
  fixed(["timestamp"], "integer", (micros) => Math.floor(timeOf(micros) / unit) % cycle, { total: true });

const parts = {
  year: ofDate((days) => civilOf(days).year),
  quarter: ofDate((days) => Math.ceil(civilOf(days).month / 3)),
  month: ofDate((days) => civilOf(days).month),
  day: ofDate((days) => civilOf(days).day),
  dayofweek: ofDate((days) => ((weekdayOf(days) + 1) % 7) + 1),
  dayofyear: ofDate(dayOfYear),
  // An ISO week belongs to the year of its Thursday.
  weekofyear: ofDate((days) => Math.ceil(dayOfYear(days - weekdayOf(days) + 3) / 7)),
  hour: ofTime(3600e6, 24),
  minute: ofTime(60e6, 60),
};

const FIELDS: Functions = {
  ...parts,
  week: parts.weekofyear,
  dow: parts.dayofweek,
  doy: parts.dayofyear,
  second: generic(1, ([time]) =>
    rowwise(decimalType(8, 6), [implicitly(time, TIMESTAMP)], (micros: bigint) => BigInt(timeOf(micros) % 60e6)),
  ),
};

function unitOf(term: Term, known: readonly string[]): string {
  const unit = String(constantValue(implicitly(term, "string"), "the unit")).toLowerCase();
  if (known.includes(unit)) return unit;
  throw new PipefitError(`there is no unit ${quote(unit)}. ${suggest(unit, known)}`);
}

const extract = generic(2, ([unit, time]) => FIELDS[unitOf(unit, Object.keys(FIELDS))].bind([time]));
const UNITS = [...MONTHS_IN.keys(), ...MICROS_IN.keys()];

/** A date moved by a whole number of days, forwards or with `sign` -1 back. */
export function addDays(date: Term, days: Term, sign: number): Term {
  if (days.type === "date") rejectArgument(days, "a number of days (datediff gives those between two dates)");
  if (days.type === "long" || days.type === "void" || (isNumeric(days.type) && !isIntegral(days.type)))
    rejectArgument(days, "an integer");
  return fixed(["date", "integer"], "date", (from, count) => checkedDate(from + sign * count)).bind([date, days]);
}

function addInterval(micros: bigint, unit: string, amount: bigint): bigint {
  const months = MONTHS_IN.get(unit);
  if (months === undefined) return checkedTime(micros + amount * (MICROS_IN.get(unit) ?? 0n));
  return checkedTime(microsOf(checkedDate(addMonths(dayOf(micros), months * Number(amount))), 0, timeOf(micros)));
}

function timestampAdd([unitTerm, amount, time]: readonly Term[]): Term {
  const unit = unitOf(unitTerm, UNITS);
  const result = fixed(["timestamp", "long"], "timestamp", (micros, count) => addInterval(micros, unit, count));
  return withZoneOf(time, result.bind([time, amount]));
}

/** A result as a timestamp with no zone, if it was computed from one. */
function withZoneOf({ type }: Term, result: Term): Term {
  return typeof type !== "string" && type.kind === "timestamp" ? cast(result, { ...TIMESTAMP, utc: type.utc }) : result;
}

const plusInterval = generic(3, (args) => {
  const [unit, amount, time] = args;
  if (time.type !== "date" && kindOf(time.type) !== "timestamp") rejectArgument(time, "a date or a timestamp");
  if (!isIntegral(amount.type)) rejectArgument(amount, "a whole number in an INTERVAL");
  const result = timestampAdd(args);
  return time.type === "date" && UNITS.indexOf(unitOf(unit, UNITS)) <= UNITS.indexOf("day")
    ? cast(result, "date")
    : result;
});

function unitsBetween(unit: string, from: bigint, to: bigint): bigint {
  const size = MONTHS_IN.get(unit);
  if (size === undefined) return (to - from) / (MICROS_IN.get(unit) ?? 1n);
  // A day, and then a month, counts only once it is complete.
  const unfinished = Math.sign(timeOf(from) - timeOf(to)) === Math.sign(dayOf(to) - dayOf(from));
  const [start, end] = [
    civilOf(dayOf(from)),
    civilOf(dayOf(to) - (unfinished ? Math.sign(dayOf(to) - dayOf(from)) : 0)),
  ];
  const months = 12 * (end.year - start.year) + end.month - start.month + (end.day - start.day) / 32;
  return BigInt(Math.trunc(months / size));
}

function monthsBetween(later: bigint, earlier: bigint, rounded = 1): number {
  const [a, b] = [civilOf(dayOf(later)), civilOf(dayOf(earlier))];
  const months = 12 * (a.year - b.year) + a.month - b.month;
  if (a.day === b.day || [a, b].every(({ year, month, day }) => day === monthLength(year, month))) return months;
  const seconds = 86_400 * (a.day - b.day) + Math.floor(timeOf(later) / 1e6) - Math.floor(timeOf(earlier) / 1e6);
  const exact = months + seconds / (31 * 86_400);
  return rounded ? Math.round(exact * 1e8) / 1e8 : exact;
}

function unitNamed(name: string): string {
  return SHORT_UNITS[name.toLowerCase()] ?? name.toLowerCase();
}

function truncatedDate(days: number, unit: string): number | null {
  if (unit === "week") return days - weekdayOf(days);
  const { year, month } = civilOf(days);
  const size = MONTHS_IN.get(unit);
  return size === undefined ? null : monthStart(year, month - ((month - 1) % size));
}

function truncatedTime(unit: string, micros: bigint): bigint | null {
  const days = truncatedDate(dayOf(micros), unit);
  const size = MICROS_IN.get(unit);
  return days !== null ? microsOf(days) : size ? divideRounded(micros, size, "floor") * size : null;
}

function nextDay(days: number, name: string): number {
  const names = (day: string): string[] => [day.slice(0, 2), day.slice(0, 3), day].map((each) => each.toUpperCase());
  const wanted = WEEKDAYS.findIndex((day) => names(day).includes(name.toUpperCase()));
  if (wanted < 0) throw new PipefitError(`${quote(name)} is not a day of the week.`);
  return days + ((wanted - weekdayOf(days) + 6) % 7) + 1;
}

const [readers, writers] = [memoize(dateReader), memoize(dateWriter)];

/** A timestamp from text in a pattern, or by a cast if there is no pattern or it is a time already. */
function parsed([source, pattern]: readonly Term[], lenient: boolean): Term {
  if (!pattern || isTemporal(source.type)) return cast(source, TIMESTAMP, lenient);
  const read = (text: string, form: string): bigint | null => {
    const micros = readers(form)(text);
    if (micros !== undefined || lenient) return micros ?? null;
    throw new PipefitError(
      `${quote(text)} does not match ${quote(form)}. Use try_to_timestamp to get null for such text.`,
    );
  };
  return fixed(["string", "string"], "timestamp", read).bind([source, pattern]);
}

const toDate = (lenient: boolean): SqlFunction =>
  generic([1, 2], (args) => cast(args.length > 1 ? parsed(args, lenient) : args[0], "date", lenient));
const sinceEpoch = (unit: bigint): SqlFunction =>
  fixed(["timestamp"], "long", (micros) => divideRounded(micros, unit, "floor"));
const fromEpoch = (unit: bigint): SqlFunction => fixed(["long"], "timestamp", (count) => checkedTime(count * unit));
const unixTimestamp = generic([1, 2], ([source, pattern = constant(STANDARD, "string")]) =>
  fixed(["timestamp"], "long", (micros) => micros / SECOND).bind([
    source.type === "string" ? parsed([source, pattern], false) : source,
  ]),
);
const datediff = fixed(["date", "date"], "integer", (end, start) => end - start);

/** Dates and timestamps. */
export const dateFunctions: Functions = {
  ...parts,
  dayofmonth: parts.day,
  weekday: ofDate(weekdayOf),
  second: ofTime(1e6, 60),
  dayname: fixed(["date"], "string", (days) => WEEKDAYS[weekdayOf(days)].slice(0, 3)),
  monthname: fixed(["date"], "string", (days) => MONTHS[civilOf(days).month - 1].slice(0, 3)),
  extract,
  date_part: extract,
  date_add: generic(2, ([date, days]) => addDays(date, days, 1)),
  date_sub: generic(2, ([date, days]) => addDays(date, days, -1)),
  add_months: fixed(["date", "integer"], "date", (days, months) => checkedDate(addMonths(days, months))),
  timestampadd: generic(3, timestampAdd),
  "plus interval": plusInterval,
  datediff,
  date_diff: datediff,
  timestampdiff: generic(3, ([unitTerm, ...times]) => {
    const unit = unitOf(unitTerm, UNITS);
    return fixed(["timestamp", "timestamp"], "long", (from, to) => unitsBetween(unit, from, to)).bind(times);
  }),
  months_between: fixed(["timestamp", "timestamp", "boolean?"], "double", monthsBetween),
  last_day: fixed(["date"], "date", (days) => monthStart(civilOf(days).year, civilOf(days).month + 1) - 1),
  next_day: fixed(["date", "string"], "date", nextDay),
  trunc: fixed(["date", "string"], "date", (days, unit) => truncatedDate(days, unitNamed(unit))),
  date_trunc: fixed(["string", "timestamp"], "timestamp", (unit, micros) => truncatedTime(unitNamed(unit), micros)),
  make_date: fixed(["integer", "integer", "integer"], "date", (year, month, day) => {
    const days = daysOf(year, month, day);
    if (days === undefined) throw new PipefitError(`there is no day ${day} of month ${month} in ${year}.`);
    return days;
  }),
  to_date: toDate(false),
  try_to_date: toDate(true),
  to_timestamp: generic([1, 2], (args) => parsed(args, false)),
  try_to_timestamp: generic([1, 2], (args) => parsed(args, true)),
  date_format: fixed(["timestamp", "string"], "string", (micros, pattern) => writers(pattern)(micros)),
  from_unixtime: fixed(["long", "string?"], "string", (seconds, pattern = STANDARD) =>
    writers(pattern)(checkedTime(seconds * SECOND)),
  ),
  unix_timestamp: unixTimestamp,
  to_unix_timestamp: unixTimestamp,
  unix_date: ofDate((days) => days),
  date_from_unix_date: fixed(["integer"], "date", (days) => days),
  unix_seconds: sinceEpoch(SECOND),
  unix_millis: sinceEpoch(1000n),
  unix_micros: sinceEpoch(1n),
  timestamp_seconds: generic(1, ([seconds]) => {
    const number = isNumeric(seconds.type) ? seconds : implicitly(seconds, "double");
    return cast(number, TIMESTAMP, number.type === "double" || number.type === "float");
  }),
  timestamp_millis: fromEpoch(1000n),
  timestamp_micros: fromEpoch(1n),
  from_utc_timestamp: fixed(["timestamp", "string"], "timestamp", (micros, zone) =>
    checkedTime(micros + BigInt(zoneOffset(zone, micros) ?? unknownZone(zone)) * SECOND),
  ),
  to_utc_timestamp: fixed(["timestamp", "string"], "timestamp", (micros, zone) =>
    checkedTime(instantIn(zone, micros) ?? unknownZone(zone)),
  ),
};
