import { Kernel } from "./kernel.js";

interface ColumnExports {
  copy(target: number, source: number, bytes: number): void;
  clear(target: number, bytes: number): void;
  allWithin(values: number, count: number, min: number, max: number, whole: boolean): number;
  takeEveryNth(source: number, step: number, count: number, target: number): void;
  repeat(target: number, period: number, bytes: number): void;
  countUp(first: number, count: number, target: number): void;
  narrowToFloats(source: number, count: number, target: number): void;
  narrowToInts(source: number, count: number, target: number): void;
  boundDoubles(source: number, count: number, bounds: number): number;
  boundLongs(source: number, count: number, bounds: number): void;
  findStrings(source: number, size: number, count: number, starts: number, ends: number): number;
  exponentiate(values: number, pairs: number): number;
  spreadScores(products: number, rows: number, intercept: number, scores: number, step: number): void;
  pairScores(products: number, rows: number, intercept: number, scores: number): void;
  markAbove(scores: number, rows: number, cut: number, classes: number): void;
  negateFirstScores(scores: number, rows: number, target: number): void;
  oddsToProbabilities(odds: number, rows: number, target: number): void;
  subtractLargest(scores: number, rows: number, size: number, gaps: number): void;
  divideBySums(values: number, rows: number, size: number): void;
  widenFloats(source: number, count: number, target: number): void;
  widenInts(source: number, count: number, target: number): void;
  lookUpFloats(dictionary: number, codes: number, count: number, target: number): void;
  lookUp(dictionary: number, codes: number, count: number, target: number): void;
  expandToValidRows(
    ...args: [source: number, count: number, width: number, valid: number, row: number, length: number, target: number]
  ): number;
}

/** Moves, converts and compares the values of columns: see ./assembly/columns.ts. */
export const columnKernel = new Kernel<ColumnExports>("columns");
