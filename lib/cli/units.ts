/** Formats quantities for display. Intl is not used because it takes 20 ms to load. */

/** A count with its noun: 1 row, 2,000 rows. */
export function count(amount: number, noun: string): string {
  return `${String(amount).replace(/\B(?=(\d{3})+$)/g, ",")} ${noun}${amount === 1 ? "" : "s"}`;
}

function scaled(amount: number, units: readonly string[]): string {
  const step = Math.max(0, Math.min(units.length - 1, Math.floor(Math.log10(amount) / 3)));
  return `${Number((amount / 1000 ** step).toPrecision(3))}${units[step]}`;
}

/** A large number in three digits: 1.25M. */
export function rate(amount: number): string {
  return scaled(amount, ["", "k", "M", "G"]);
}

/** A size: 1.25 GB. */
export function size(bytes: number): string {
  return scaled(bytes, [" B", " kB", " MB", " GB", " TB"]);
}

/** A time: 1.3 s, 4 min 10 s. */
export function duration(seconds: number): string {
  return seconds < 60 ? `${seconds.toFixed(1)} s` : `${Math.floor(seconds / 60)} min ${Math.floor(seconds % 60)} s`;
}
