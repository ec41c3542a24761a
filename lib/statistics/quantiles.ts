/**
 * Quantiles of a column, in bounded memory. One round sketches it. Where that is not accurate enough, each further
 * round sketches only the values between the bounds that the round before gave, some hundreds of times fewer, until
 * they are exact.
 */

import type { NumberColumn, VectorColumn } from "../columns/column.js";
import { vectorSize } from "../columns/schema.js";
import { checkSameSize } from "../columns/vector.js";
import { ranksOf, WHOLE_STREAM } from "../math/sketches/quantile-ranks.js";
import {
  addValue,
  addValues,
  boundsAt,
  emptySketch,
  isWhole,
  mergeSketches,
  type QuantileSketch,
  valuesAt,
} from "../math/sketches/quantile-sketch.js";
import { countBelow } from "../math/sorted.js";
import type { Aggregation, Step } from "../plan/aggregation.js";
import type { Ref } from "../plan/graph.js";
import { bytesFor, type InputSize, type MemoryEstimate, sumEstimates } from "../plan/memory-estimates.js";

/** A more accurate sketch would be too large, so a smaller error is met by computing exact quantiles. */
const MIN_SKETCH_ERROR = 1e-4;
/** The error of the sketches that converge on an exact answer. */
const SEARCH_ERROR = 1e-3;
/** Maximum number of uncompressed values in all the sketches of one partial. */
const MAX_BUFFERED = 4_000_000;

/** One round for a sketch, and a few more to narrow that down to exact values. */
export function maxQuantileRounds(error: number): number {
  return error < MIN_SKETCH_ERROR ? 4 : 1;
}

/** Each position has a sketch, which holds some of its values. */
export function quantileMemory(positions: number, { rows, assumeNonZero }: InputSize): MemoryEstimate {
  const values = assumeNonZero(positions * Math.min(rows, capacityFor(positions)));
  // Exact quantiles may collect the values themselves.
  const collected = assumeNonZero(Math.min(positions * rows, 2 ** 20));
  return sumEstimates(bytesFor(positions, 540, 200), bytesFor(values, 32, 16), bytesFor(collected, 80, 16));
}

/** For each position of a vector, or just one for a number, the value at each probability. Empty where there are no values. */
export type Quantiles = readonly (readonly number[])[];

/** How one position's values are divided: cell `2i + 1` holds those equal to `cuts[i]`, and the even cells those between. */
interface Division {
  readonly cuts: Float64Array;
  /** The even cells that may hold an answer. */
  readonly searched: readonly number[];
}

/** A quantile that is still to be found: a rank among the non-zero values of a position. */
interface Target {
  readonly index: number;
  readonly rank: number;
}

interface State {
  /** Absent in the first round, which sketches all values of every position. */
  readonly divisions?: ReadonlyMap<number, Division>;
  readonly capacity: number;
  readonly reducer: { readonly answers: Quantiles; readonly targets: ReadonlyMap<number, readonly Target[]> };
}

/** What a round learns about one position. Zeros are never counted, so that a sparse column costs only its entries. */
interface Tally {
  readonly counts: Float64Array;
  readonly sketches: (QuantileSketch | undefined)[];
}

interface Partial {
  rows: number;
  size: number;
  readonly tallies: (Tally | undefined)[];
}

/** In the first round, a tally counts these, and its one sketch takes all other values. */
const [NEGATIVE, MISSING] = [0, 1];

/**
 * The quantiles of a number column, or of each position of a vector column with no nulls. Nulls and NaN are ignored.
 */
export function quantiles(
  input: Ref<NumberColumn | VectorColumn>,
  probabilities: readonly number[],
  maxError: number,
): Aggregation<[Ref<NumberColumn | VectorColumn>], State, Partial, Quantiles> {
  // For a number column, Spark tightens the error to one part in a whole number.
  const relativeError = input.field.type === "vector" ? maxError : 1 / Math.ceil(1 / maxError);
  const exact = relativeError < MIN_SKETCH_ERROR;
  const error = exact ? SEARCH_ERROR : relativeError;
  return {
    name: `quantiles ${probabilities} within ${relativeError}`,
    inputs: [input],
    shared: true,
    cache: exact,
    allowEmpty: true,
    begin: () => ({
      capacity: capacityFor(vectorSize(input.field) ?? 1),
      reducer: { answers: [], targets: new Map() },
    }),
    zero: () => ({ rows: 0, size: input.field.type === "vector" ? 0 : 1, tallies: [] }),
    add({ divisions, capacity }, partial, [column]) {
      const newSketch = (): QuantileSketch => emptySketch(error, capacity);
      if (divisions) search(partial, column, divisions, newSketch);
      else sketchAll(partial, column, newSketch);
      const size = column.layout === "number" ? 1 : column.size;
      if (partial.rows > 0) checkSameSize(partial.size, size);
      partial.size = size;
      partial.rows += column.length;
      return partial;
    },
    merge: mergePartials,
    step: (state, total) => (state.divisions ? narrow(state, total) : locate(total, probabilities, relativeError)),
  };
}

function capacityFor(sketches: number): number {
  return Math.max(256, Math.min(WHOLE_STREAM, Math.floor(MAX_BUFFERED / sketches)));
}

/** Visits each value that is not 0, with its position. A null is passed as NaN. */
function eachNonZero(column: NumberColumn | VectorColumn, visit: (position: number, value: number) => void): void {
  const { values, valid } = column;
  if (column.layout === "number") {
    for (let row = 0; row < values.length; row++) {
      if (valid !== null && valid[row] === 0) visit(0, Number.NaN);
      else if (values[row] !== 0) visit(0, values[row]);
    }
  } else if (column.layout === "sparse") {
    for (let k = 0; k < values.length; k++) if (values[k] !== 0) visit(column.indices[k], values[k]);
  } else {
    for (let k = 0; k < values.length; ) {
      for (let position = 0; position < column.size; position++, k++) if (values[k] !== 0) visit(position, values[k]);
    }
  }
}

function sketchAll({ tallies }: Partial, column: NumberColumn | VectorColumn, newSketch: () => QuantileSketch): void {
  const tallyAt = (position: number): Tally => {
    tallies[position] ??= { counts: new Float64Array(2), sketches: [newSketch()] };
    return tallies[position];
  };
  if (column.layout === "sparse") {
    eachNonZero(column, (position, value) => {
      const { counts, sketches } = tallyAt(position);
      counts[NEGATIVE] += Number(value < 0);
      if (Number.isNaN(value)) counts[MISSING]++;
      else addValue(sketches[0] as QuantileSketch, value);
    });
    return;
  }
  const { length, values, valid } = column;
  const size = column.layout === "dense" ? column.size : 1;
  const taken = new Float64Array(length);
  for (let position = 0; position < size; position++) {
    let [count, negative, missing] = [0, 0, 0];
    for (let row = 0; row < length; row++) {
      const value = values[row * size + position];
      if (Number.isNaN(value) || (valid !== null && valid[row] === 0)) missing++;
      else if (value !== 0) {
        taken[count++] = value;
        negative += Number(value < 0);
      }
    }
    const { counts, sketches } = tallyAt(position);
    counts[NEGATIVE] += negative;
    counts[MISSING] += missing;
    addValues(sketches[0] as QuantileSketch, taken.subarray(0, count));
  }
}

function search(
  { tallies }: Partial,
  column: NumberColumn | VectorColumn,
  divisions: ReadonlyMap<number, Division>,
  newSketch: () => QuantileSketch,
): void {
  eachNonZero(column, (position, value) => {
    const division = divisions.get(position);
    if (!division || Number.isNaN(value)) return;
    const { cuts, searched } = division;
    let tally = tallies[position];
    if (!tally) {
      tally = { counts: new Float64Array(2 * cuts.length + 1), sketches: [] };
      for (const cell of searched) tally.sketches[cell] = newSketch();
      tallies[position] = tally;
    }
    const below = countBelow(cuts, value);
    const cell = 2 * below + Number(cuts[below] === value);
    tally.counts[cell]++;
    const sketch = tally.sketches[cell];
    if (sketch) addValue(sketch, value);
  });
}

function mergePartials(left: Partial, right: Partial): Partial {
  checkSameSize(left.size, right.size);
  for (const [position, addition] of right.tallies.entries()) {
    const tally = left.tallies[position];
    if (!tally) left.tallies[position] = addition;
    if (!tally || !addition) continue;
    for (const [cell, count] of addition.counts.entries()) tally.counts[cell] += count;
    for (const [cell, sketch] of tally.sketches.entries()) {
      if (sketch) mergeSketches(sketch, addition.sketches[cell] as QuantileSketch);
    }
  }
  return { rows: left.rows + right.rows, size: left.size, tallies: left.tallies };
}

/** After the first round: turns probabilities into ranks, and answers them if the sketches are accurate enough. */
function locate(total: Partial, probabilities: readonly number[], relativeError: number): Step<State, Quantiles> {
  const next = new NextRound(Array.from({ length: total.size }, () => []));
  const knownRanks = new Map<string, number[]>();
  for (const [position, answers] of next.answers.entries()) {
    const { counts, sketches } = total.tallies[position] ?? { counts: [0, 0], sketches: [] };
    const sketch = sketches[0] ?? emptySketch(0);
    const count = total.rows - counts[MISSING];
    if (count === 0) continue;
    const error = isWhole(sketch) ? relativeError : 0;
    const ranks = knownRanks.get(`${count} ${error}`) ?? ranksOf(probabilities, count, error);
    knownRanks.set(`${count} ${error}`, ranks);
    const zeros = count - sketch.count;
    const targets = ranks.flatMap((rank, index) => {
      answers[index] = 0;
      if (rank <= counts[NEGATIVE]) return [{ index, rank }];
      return rank > counts[NEGATIVE] + zeros ? [{ index, rank: rank - zeros }] : [];
    });
    if (targets.length === 0) continue;
    if (relativeError < MIN_SKETCH_ERROR) next.bound(position, targets, sketch, 0);
    else {
      const wanted = targets.map(({ rank }) => rank);
      for (const [k, value] of valuesAt(sketch, wanted).entries()) answers[targets[k].index] = value;
    }
  }
  return next.step();
}

/** After a later round: finds each target's cell, and its bounds within that. */
function narrow({ divisions, reducer }: State, total: Partial): Step<State, Quantiles> {
  const next = new NextRound(reducer.answers.map((answers) => [...answers]));
  for (const [position, { cuts }] of divisions ?? []) {
    const { counts, sketches } = total.tallies[position] as Tally;
    const targets = reducer.targets.get(position) ?? [];
    let before = 0;
    for (const [cell, count] of counts.entries()) {
      const inside = targets.filter(({ rank }) => rank > before && rank <= before + count);
      if (cell % 2 === 1) for (const { index } of inside) next.answers[position][index] = cuts[cell >> 1];
      else if (inside.length > 0) next.bound(position, inside, sketches[cell] as QuantileSketch, before);
      before += count;
    }
  }
  return next.step();
}

/** Collects the answers so far, and the bounds of the targets that remain. */
class NextRound {
  private readonly open = new Map<number, (Target & { low: number; high: number })[]>();

  constructor(readonly answers: number[][]) {}

  /** Records a sketch's bounds for some targets. `before` is the number of values below all of the sketch's own. */
  bound(position: number, targets: readonly Target[], sketch: QuantileSketch, before: number): void {
    const ranks = targets.map(({ rank }) => rank - before);
    const open = this.open.get(position) ?? [];
    for (const [k, [low, high]] of boundsAt(sketch, ranks).entries()) {
      if (low === high) this.answers[position][targets[k].index] = low;
      else open.push({ ...targets[k], low, high });
    }
    if (open.length > 0) this.open.set(position, open);
  }

  step(): Step<State, Quantiles> {
    if (this.open.size === 0) return { done: this.answers };
    const divisions = new Map<number, Division>();
    let sketches = 0;
    for (const [position, targets] of this.open) {
      const cuts = Float64Array.from(new Set(targets.flatMap(({ low, high }) => [low, high]))).sort();
      const searched = [...cuts.keys()]
        .filter((cut) => targets.some(({ low, high }) => low < cuts[cut] && cuts[cut] <= high))
        .map((cut) => 2 * cut);
      divisions.set(position, { cuts, searched });
      sketches += searched.length;
    }
    const reducer = { answers: this.answers, targets: this.open };
    return { next: { divisions, capacity: capacityFor(sketches), reducer } };
  }
}
