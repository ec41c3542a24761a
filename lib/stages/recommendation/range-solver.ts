/**
 * Solving for one side's vectors, given all its ratings. A kernel works in 32-bit floats, in the basis of the fixed
 * factors' principal axes. There the common matrix is diagonal and every system is nearly so, which keeps floats
 * accurate and makes two cheaper methods possible: see kernels/assembly/factors. What it refuses is solved in doubles.
 */

import { doublesAt } from "../../kernels/kernel.js";
import { Operands } from "../../kernels/operands.js";
import { Scratch } from "../../kernels/scratch.js";
import { RidgeSystem } from "../../math/linalg/ridge-system.js";
import { eigensystemByQr } from "../../math/linalg/symmetric-qr.js";
import { factorKernel, floatsAt } from "./factor-kernel.js";
import type { GroupedRatings } from "./grouped-ratings.js";
import {
  checkFinite,
  computeCommonMatrix,
  isPenalized,
  lossAtZero,
  type Objective,
  ratingWeight,
  solveVector,
  weightedTarget,
} from "./normal-equations.js";

/** The vectors of the ids from `first` on, and each one's part of the objective. */
export interface SolvedRange {
  readonly first: number;
  readonly values: Float32Array;
  readonly losses: Float64Array;
  readonly penalties: Float64Array;
  singular: boolean;
}

/** Square matrices whose rows are `stride` bytes apart, and a vector. */
interface Basis {
  readonly axes: Float32Array;
  readonly inverse: Float32Array;
  readonly common: Float32Array;
  readonly meanSquares: Float32Array;
}

type Addresses = Record<keyof Basis | "fixed", number>;

const scratch = new Scratch();

/** The number of vectors that one call of a kernel takes. */
const CHUNK = 256;

/** With explicit feedback the axes only speed up the solvers, so they come from about this many vectors. */
const SAMPLE_SIZE = 2048;

/** Solves for any range of one side's ids, given the other side's factors. */
export class RangeSolver {
  /** The rank, rounded up for the kernel. */
  private readonly width: number;
  /** Longer than a row, so that rows do not compete for the same lines of the processor's cache. */
  private readonly stride: number;
  private readonly common: Float64Array;
  private readonly basis: Basis;
  private wasPlaced = false;
  /** The fixed factors in the basis. They are kept only once another solver has taken their place in the arena. */
  private rotated?: Float32Array;

  constructor(
    private readonly objective: Objective,
    private readonly ratings: GroupedRatings,
    private readonly fixed: Float32Array,
  ) {
    this.width = 4 * Math.ceil(objective.rank / 4);
    this.stride = 4 * this.width + 16;
    this.common = computeCommonMatrix(objective, fixed);
    this.basis = objective.nonnegative ? this.standardBasis() : this.principalBasis();
  }

  /** Solves for the ids from `first` up to `end`. */
  solve(first: number, end: number): SolvedRange {
    const count = end - first;
    const range = {
      first,
      values: new Float32Array(count * this.objective.rank),
      losses: new Float64Array(count),
      penalties: new Float64Array(count),
      singular: false,
    };
    for (let start = 0; start < count; start += CHUNK) this.solveInFloats(range, start, Math.min(CHUNK, count - start));
    let system: RidgeSystem | undefined;
    for (let index = 0; index < count; index++) {
      if (Number.isFinite(range.losses[index])) continue;
      system ??= new RidgeSystem(this.objective.rank, this.fixed);
      this.solveInDoubles(range, index, system);
    }
    return range;
  }

  private solveInFloats(range: SolvedRange, start: number, count: number): void {
    const { width, stride, ratings } = this;
    const { rank, implicitPrefs, alpha, regParam, nonnegative } = this.objective;
    const placed = this.place();
    const offsets = ratings.offsets.subarray(range.first + start, range.first + start + count + 1);
    let longest = 0;
    for (let id = 0; id < count; id++) longest = Math.max(longest, offsets[id + 1] - offsets[id]);
    const listBytes = 16 * Math.ceil(longest / 4) + 16;
    Operands.for((operands) => {
      const { setSpace, solveRange, multiply } = factorKernel.exports;
      const [work, lists] = [operands.scratch((2 * width + 72) * stride), operands.scratch(3 * listBytes)];
      const [solutions, values] = [operands.scratch(4 * CHUNK * width), operands.scratch(4 * CHUNK * width)];
      const [losses, penalties] = [operands.scratch(8 * count), operands.scratch(8 * count)];
      const listed = (list: Int32Array | Float32Array): number =>
        operands.input(list.subarray(offsets[0], offsets[count])) - 4 * offsets[0];
      const given = [
        operands.input(offsets),
        count,
        listed(ratings.others),
        listed(ratings.values),
        placed.fixed,
      ] as const;
      setSpace(rank, stride, placed.common, placed.meanSquares, work, lists, listBytes);
      solveRange(...given, implicitPrefs ? alpha : -1, regParam, nonnegative, solutions, losses, penalties);
      multiply(solutions, count, rank, 4 * width, placed.inverse, rank, stride, values, 4 * rank);
      range.values.set(floatsAt(values, count * rank), start * rank);
      range.losses.set(doublesAt(losses, count), start);
      range.penalties.set(doublesAt(penalties, count), start);
    });
  }

  private solveInDoubles(range: SolvedRange, index: number, system: RidgeSystem): void {
    const { objective } = this;
    const { offsets, others, values } = this.ratings;
    system.reset(this.common);
    let penalized = 0;
    let atZero = 0;
    for (let at = offsets[range.first + index]; at < offsets[range.first + index + 1]; at++) {
      const rating = values[at];
      system.add(others[at], ratingWeight(objective, rating), weightedTarget(objective, rating));
      if (isPenalized(objective, rating)) penalized++;
      atZero += lossAtZero(objective, rating);
    }
    const { x, loss, penalty } = solveVector(objective, system, penalized, atZero);
    range.values.set(x, index * x.length);
    checkFinite(range.values.subarray(index * x.length, (index + 1) * x.length), loss);
    range.losses[index] = loss;
    range.penalties[index] = penalty;
    range.singular = system.singular;
  }

  /** Puts the basis and the fixed factors in the arena, unless they are still there. */
  private place(): Addresses {
    const held = scratch.contents as { readonly basis: Basis; readonly addresses: Addresses } | undefined;
    if (held?.basis === this.basis) return held.addresses;
    const { basis, width } = this;
    const arrays = [basis.axes, basis.inverse, basis.common, basis.meanSquares];
    const length = (this.fixed.length / this.objective.rank) * width;
    const places = scratch.reserve(...arrays.map(({ byteLength }) => byteLength), 4 * (length + 4 * width));
    for (const [index, array] of arrays.entries()) floatsAt(places[index], array.length).set(array);
    const [axes, inverse, common, meanSquares, fixed] = places;
    if (this.rotated) floatsAt(fixed, length).set(this.rotated);
    else this.rotateFixed(axes, fixed);
    if (this.wasPlaced) this.rotated ??= floatsAt(fixed, length).slice();
    this.wasPlaced = true;
    const addresses = { axes, inverse, common, meanSquares, fixed };
    scratch.contents = { basis, addresses };
    return addresses;
  }

  private rotateFixed(axes: number, target: number): void {
    const { fixed, width, stride } = this;
    const { rank } = this.objective;
    Operands.for((operands) => {
      const rows = operands.scratch(4 * CHUNK * rank);
      for (let start = 0; start * rank < fixed.length; start += CHUNK) {
        const chunk = fixed.subarray(start * rank, (start + CHUNK) * rank);
        floatsAt(rows, chunk.length).set(chunk);
        const product = [target + 4 * start * width, 4 * width] as const;
        factorKernel.exports.multiply(rows, chunk.length / rank, rank, 4 * rank, axes, width, stride, ...product);
      }
    });
  }

  /** A rotation would not preserve the constraint that factors are nonnegative. */
  private standardBasis(): Basis {
    const identity = this.square((i, j) => Number(i === j));
    const common = this.square((i, j) => this.common[Math.min(i, j) * this.width + Math.max(i, j)]);
    return { axes: identity, inverse: identity, common, meanSquares: new Float32Array(this.width) };
  }

  private principalBasis(): Basis {
    const { fixed, width } = this;
    const { rank, implicitPrefs } = this.objective;
    const step = implicitPrefs ? 1 : Math.ceil(fixed.length / rank / SAMPLE_SIZE);
    const count = Math.ceil(fixed.length / rank / step);
    const sums = implicitPrefs ? this.common : sumSample(this.objective, fixed, step, count);
    const gram = new Float64Array(rank * rank);
    for (let i = 0; i < rank; i++) gram.set(sums.subarray(i * width, i * width + rank), i * rank);
    const { values, vectors } = eigensystemByQr(gram, rank, rank);
    return {
      axes: this.square((i, j) => vectors[i * rank + j]),
      inverse: this.square((i, j) => vectors[j * rank + i]),
      common: this.square((i, j) => (implicitPrefs && i === j ? Math.max(0, values[i]) : 0)),
      meanSquares: new Float32Array(width).map((_, i) => (i < rank ? Math.max(0, values[i]) / count : 0)),
    };
  }

  /** A matrix for the kernel, padded as the identity is. */
  private square(entry: (row: number, column: number) => number): Float32Array {
    const { rank } = this.objective;
    const length = this.stride / 4;
    const matrix = new Float32Array(this.width * length);
    for (let i = 0; i < rank; i++) for (let j = 0; j < rank; j++) matrix[i * length + j] = entry(i, j);
    for (let i = rank; i < this.width; i++) matrix[i * length + i] = 1;
    return matrix;
  }
}

/** The sum of y y' over `count` vectors that are `step` apart. */
function sumSample(objective: Objective, fixed: Float32Array, step: number, count: number): Float64Array {
  const { rank } = objective;
  const sample = new Float32Array(count * rank);
  for (let row = 0; row < count; row++)
    sample.set(fixed.subarray(row * step * rank, (row * step + 1) * rank), row * rank);
  return computeCommonMatrix({ ...objective, implicitPrefs: true }, sample);
}
