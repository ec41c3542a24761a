/**
 * Passing a solver's vectors to its kernel. The solver's state is plain data on the heap, but L-BFGS reads most of it in
 * many iterations. So the copies in the arena can stay there from one iteration to the next.
 */
import { bytesOf } from "../../columns/bytes.js";
import { uncleared } from "../../columns/memory/allocation.js";
import { arena, CHECKS_MEMORY, type Region } from "../../columns/memory/arena.js";
import { doublesAt, Kernel } from "../../kernels/kernel.js";
import { Operands } from "../../kernels/operands.js";

type Name =
  | ("addThenDot" | "divideThenDot" | "inverseNorm" | "maskedDot" | "subtract")
  | ("addRidge" | "evaluatePenalty" | "holdDirection" | "pseudoGradient" | "takeStep")
  | ("toGradient" | "toTerms" | "areModerate" | "standardize" | "weighFeatures");

/** The functions of assembly/solver.ts. */
export const solverKernel = new Kernel<Record<Name, (...args: number[]) => number>>("solver");

/** The maximum size of the copies that stay, for all solvers together. Any others are made again for each use. */
export const MAX_RESIDENT_BYTES = 2 ** 28;

type Copies = Map<Float64Array, Region>;

/** The copies that each solver used in its last iteration. The solver that has waited longest comes first. */
const waiting = new Map<object, Copies>();
let active: { readonly earlier: Copies; readonly used: Copies } | undefined;
let residentBytes = 0;

/**
 * Runs an iteration of a solver. The vectors that it passes to `vectorAt` or gets from `newVector` stay in the arena for
 * its next iteration, and must never change.
 */
export function withResidentVectors<T>(solver: object, iteration: () => T): T {
  const { onDiscard } = arena();
  if (!onDiscard.includes(releaseAll)) onDiscard.push(releaseAll);
  const copies = { earlier: waiting.get(solver) ?? new Map(), used: new Map() };
  waiting.delete(solver);
  active = copies;
  try {
    return iteration();
  } finally {
    active = undefined;
    release(copies.earlier);
    waiting.set(solver, copies.used);
  }
}

/** Frees the copies of a solver that has ended. */
export function releaseVectors(solver: object): void {
  const copies = waiting.get(solver);
  waiting.delete(solver);
  if (copies) release(copies);
}

function releaseAll(): void {
  for (const solver of waiting.keys()) releaseVectors(solver);
}

function release(copies: Copies): void {
  for (const region of copies.values()) {
    residentBytes -= region.bytes;
    arena().release(region);
  }
}

/** The address of space that stays for a vector, if there is room. */
function reserve(vector: Float64Array): number | undefined {
  if (!active) return undefined;
  for (const solver of waiting.keys())
    if (residentBytes + vector.byteLength > MAX_RESIDENT_BYTES) releaseVectors(solver);
  if (residentBytes + vector.byteLength > MAX_RESIDENT_BYTES) return undefined;
  const region = arena().allocate(vector.byteLength);
  residentBytes += region.bytes;
  active.used.set(vector, region);
  return region.address;
}

/** The address of a vector that is only read. */
export function vectorAt(operands: Operands, vector: Float64Array): number {
  if (!active || arena().contains(vector)) return operands.input(vector);
  const region = active.used.get(vector) ?? active.earlier.get(vector);
  if (region) {
    active.earlier.delete(vector);
    active.used.set(vector, region);
    if (CHECKS_MEMORY && Buffer.compare(bytesOf(vector), bytesOf(doublesAt(region.address, vector.length))) !== 0)
      throw new Error("a solver's vector has changed since it was copied");
    return region.address;
  }
  const address = reserve(vector);
  if (address === undefined) return operands.input(vector);
  doublesAt(address, vector.length).set(vector);
  return address;
}

/** A vector on the heap, which `write` computes at an address with room for one more. */
export function newVector(length: number, write: (target: number, operands: Operands) => void): Float64Array {
  const vector = new Float64Array(uncleared(8 * length));
  return Operands.for((operands) => {
    const address = reserve(vector) ?? operands.scratch(8 * length + 8);
    write(address, operands);
    vector.set(doublesAt(address, length));
    return vector;
  });
}

/** `a - b`. */
export function difference(a: Float64Array, b: Float64Array): Float64Array {
  return newVector(a.length, (target, operands) =>
    solverKernel.exports.subtract(a.byteLength, vectorAt(operands, a), vectorAt(operands, b), target),
  );
}
