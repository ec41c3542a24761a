/** A mergeable estimate of how many distinct values there are (HyperLogLog), with a standard error of 1.6%. */
import { finishHash, mixBlock } from "../murmur.js";

const INDEX_BITS = 12;
const REGISTERS = 2 ** INDEX_BITS;

/** For each bucket of hashes, the longest run of leading zeros that was seen, plus 1. */
export type Registers = Uint8Array;

/** The registers of no values. */
export function noRegisters(): Registers {
  return new Uint8Array(REGISTERS);
}

/** Adds a value, given as two 32-bit words. */
export function noteValue(registers: Registers, low: number, high: number): void {
  const index = finishHash(mixBlock(mixBlock(1, low), high), 8) >>> (32 - INDEX_BITS);
  const run = Math.clz32(finishHash(mixBlock(mixBlock(2, high), low), 8)) + 1;
  if (run > registers[index]) registers[index] = run;
}

/** The registers of both sets of values. Reuses `a`. */
export function mergeRegisters(a: Registers, b: Registers): Registers {
  for (let index = 0; index < REGISTERS; index++) if (b[index] > a[index]) a[index] = b[index];
  return a;
}

/** The estimate, by Ertl's correction for empty registers, which needs no switch of method for small counts. */
export function estimateDistinct(registers: Registers): number {
  let empty = 0;
  let sum = 0;
  for (const run of registers) {
    if (run === 0) empty += 1 / REGISTERS;
    else sum += 2 ** -run;
  }
  if (empty === 1) return 0;
  let correction = empty;
  for (let k = 1; k < 32; k++) correction += empty ** (2 ** k) * 2 ** (k - 1);
  return Math.round(REGISTERS ** 2 / (2 * Math.LN2) / (sum + REGISTERS * correction));
}
