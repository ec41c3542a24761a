/**
 * Bit flags that describe a text value: which types it rules out, and what it requires of its type. A column's traits
 * are the union of those of its values, so they merge in any order.
 */

/** It is not a number if the decimal mark is a point. */
export const NOT_POINT = 1 << 0;
/** It is not a number if the decimal mark is a comma. */
export const NOT_COMMA = 1 << 1;
export const NOT_BOOLEAN = 1 << 2;
/** It is not a date if the day comes before the month. A date that begins with its year suits both orders. */
export const NOT_DAY_FIRST = 1 << 3;
export const NOT_MONTH_FIRST = 1 << 4;

export const NOT_NUMBER = NOT_POINT | NOT_COMMA;
export const NOT_DATE = NOT_DAY_FIRST | NOT_MONTH_FIRST;
/** It can only be text. */
export const TEXT = NOT_NUMBER | NOT_BOOLEAN | NOT_DATE;

export const HAS_POINT = 1 << 5;
export const HAS_COMMA = 1 << 6;
/** Plain spaces group its digits, as they also do in a telephone number. */
export const HAS_SPACE = 1 << 7;
/** It has an exponent, or is NaN, infinite or a negative zero. */
export const FLOATING = 1 << 8;
export const PAST_INTEGER = 1 << 9;
export const PAST_LONG = 1 << 10;
export const PAST_DECIMAL = 1 << 11;
/** A double would change its digits. */
export const PAST_DOUBLE = 1 << 12;
/** Parsing it as a number would lose its prefix, as in 007 or +15550100. */
export const CODE = 1 << 13;

/** Its day and month can be swapped to give another date. */
export const SWAPPABLE = 1 << 14;
export const HAS_TIME = 1 << 15;
export const ZONED = 1 << 16;
export const UNZONED = 1 << 17;
export const HAS_NANOS = 1 << 18;
/** It lies outside the years that 64 bits of nanoseconds reach. */
export const PAST_NANOS = 1 << 19;

/** It is only digits around an E, as an identifier can be: 12E5. */
export const BARE_EXPONENT = 1 << 20;
/** It has many digits before the E or a padded exponent, as in 32E0134. No program formats a number that way. */
export const EXPONENT_CODE = 1 << 21;

/** Whether all of `bits` are set. */
export function hasAll(traits: number, bits: number): boolean {
  return (traits & bits) === bits;
}
