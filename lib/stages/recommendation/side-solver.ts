/**
 * Solving for one side's vectors, given all their ratings. A kernel works in 32-bit floats, on all threads, in the basis of
 * the fixed factors' principal axes. There the common matrix is diagonal and every system is nearly so, which keeps floats
 * accurate and makes two cheaper methods possible: see kernels/assembly/factors. What it refuses is solved in doubles.
 */

import { doublesAt } from "../../kernels/kernel.js";
import { Operands } from "../../kernels/operands.js";
import { runPass, threadCount } from "../../kernels/threads.js";
import { addInto, sum } from "../../math/linalg/arrays.js";
import { RidgeSystem } from "../../math/linalg/ridge-system.js";
import { eigensystemByQr } from "../../math/linalg/symmetric-qr.js";
import { type FactorTask, factorKernel, floatsAt } from "./factor-kernel.js";
import type { GroupedRatings } from "./grouped-ratings.js";
import { type Objective, solveInDoubles } from "./normal-equations.js";

/** The vectors of some consecutive ids, and their part of the objective. */
export interface Solved {
  readonly values: Float32Array;
  readonly loss: number;
  readonly penalty: number;
  /** Whether some vector had too few ratings to be determined. */
  readonly singular: boolean;
}

/** The argument of each pass: see kernels/assembly/factors/passes.ts. */
const FIELDS = [
  ...([
    "rank",
    "alpha",
    "regParam",
    "nonnegative",
    "fixed",
    "fixedCount",
    "rotated",
    "step",
    "sumCount",
    "sums",
  ] as const),
  ...([
    "basis",
    "starts",
    "offsets",
    "others",
    "ratings",
    "listBytes",
    "values",
    "losses",
    "penalties",
    "hasGuesses",
  ] as const),
];

/** The most vectors in a task, and the number of ratings after which it takes no more. */
const CHUNK = 256;
const TASK_RATINGS = 4096;

/** With explicit feedback the axes only speed up the solvers, so they come from about this many vectors. */
const SAMPLE_SIZE = 2048;

/** At a lower rank, the kernel never chooses the method that needs a guess. */
const MIN_ITERATIVE_RANK = 29;

/** The sum of y y' is split into at most this many parts, and this many doubles. */
const MAX_SUMS = 16;
const MAX_SUM_DOUBLES = 2 ** 19;

/** Solves for the vectors that `ratings` has, given the other side's factors. A `guess` at them makes it faster. */
export function solveSide(
  objective: Objective,
  ratings: GroupedRatings,
  fixed: Float32Array,
  guess?: Float32Array,
): Solved {
  const { rank, implicitPrefs, alpha, regParam, nonnegative } = objective;
  const width = 4 * Math.ceil(rank / 4);
  const [count, fixedCount] = [ratings.offsets.length - 1, fixed.length / rank];
  const step = implicitPrefs ? 1 : Math.ceil(fixedCount / SAMPLE_SIZE);
  const sumCount = Math.min(MAX_SUMS, Math.ceil(MAX_SUM_DOUBLES / width ** 2), Math.ceil(fixedCount / step / CHUNK));
  const { starts, longest } = planTasks(ratings.offsets);
  const listBytes = 16 * Math.ceil(longest / 4) + 16;
  const spaceBytes = 64 * Math.ceil(((2 * CHUNK + 3 * width + 80) * (4 * width + 16) + 3 * listBytes) / 64);
  return Operands.for((operands) => {
    const fields: Record<(typeof FIELDS)[number], number> = {
      ...{ rank, regParam, fixedCount, step, sumCount, listBytes },
      alpha: implicitPrefs ? alpha : -1,
      nonnegative: Number(nonnegative),
      fixed: operands.input(fixed),
      rotated: operands.scratch(4 * fixedCount * width),
      sums: operands.scratch(8 * sumCount * width * width),
      basis: operands.scratch(4 * (3 * width + 1) * (width + 4)),
      starts: operands.input(starts),
      offsets: operands.input(ratings.offsets),
      others: operands.input(ratings.others),
      ratings: operands.input(ratings.values),
      values: operands.scratch(4 * count * rank),
      losses: operands.scratch(8 * count),
      penalties: operands.scratch(8 * count),
      hasGuesses: Number(guess !== undefined && rank >= MIN_ITERATIVE_RANK && !nonnegative),
    };
    if (guess && fields.hasGuesses) floatsAt(fields.values, guess.length).set(guess);
    const argument = operands.input(Float64Array.from(FIELDS, (name) => fields[name]));
    const spaces = operands.scratch(threadCount() * spaceBytes);
    // A nanosecond is about ten multiplications.
    const run = (task: FactorTask, tasks: number, vectors: number): void =>
      runPass(factorKernel, { task, argument, count: tasks, cost: (vectors * width * width) / 10, spaces, spaceBytes });

    run("sumFixed", sumCount, fixedCount / step);
    const gram = new Float64Array(width * width);
    for (let part = 0; part < sumCount; part++)
      addInto(gram, doublesAt(fields.sums + part * gram.byteLength, gram.length));
    writeBasis(objective, gram, Math.ceil(fixedCount / step), floatsAt(fields.basis, (3 * width + 1) * (width + 4)));
    run("rotateFixed", Math.ceil(fixedCount / CHUNK), fixedCount);
    run("solveIds", starts.length - 1, ratings.values.length + count * rank);

    const values = floatsAt(fields.values, count * rank).slice();
    const [losses, penalties] = [doublesAt(fields.losses, count), doublesAt(fields.penalties, count)];
    let system: RidgeSystem | undefined;
    if (!implicitPrefs) gram.fill(0);
    for (let id = 0; id < count; id++) {
      if (Number.isFinite(losses[id])) continue;
      system ??= new RidgeSystem(rank, fixed);
      system.reset(gram);
      const { x, loss, penalty } = solveInDoubles(objective, system, ratings, id);
      values.set(x, id * rank);
      [losses[id], penalties[id]] = [loss, penalty];
    }
    return { values, loss: sum(losses), penalty: sum(penalties), singular: system?.singular ?? false };
  });
}

/** The first id of each task and the end of the last, and the most ratings that any id has. */
function planTasks(offsets: Int32Array): { starts: Int32Array; longest: number } {
  const starts = [0];
  let longest = 0;
  for (let end = 1, first = 0; end < offsets.length; end++) {
    longest = Math.max(longest, offsets[end] - offsets[end - 1]);
    if (end - first < CHUNK && offsets[end] - offsets[first] < TASK_RATINGS && end < offsets.length - 1) continue;
    starts.push(end);
    first = end;
  }
  return { starts: Int32Array.from(starts), longest };
}

/**
 * Writes the axes, their inverse and the common matrix, each padded as the identity is, and then the mean squares. `gram`
 * is the sum of y y' over `count` vectors. Rows are 4 floats longer than they need be, so that they do not compete for the
 * same lines of the processor's cache.
 */
function writeBasis(objective: Objective, gram: Float64Array, count: number, basis: Float32Array): void {
  const { rank, implicitPrefs, nonnegative } = objective;
  const width = Math.sqrt(gram.length);
  const write = (part: number, entry: (row: number, column: number) => number): void => {
    for (let i = 0, row = part * width * (width + 4); i < width; i++, row += width + 4) {
      if (i >= rank) basis[row + i] = 1;
      else for (let j = 0; j < rank; j++) basis[row + j] = entry(i, j);
    }
  };
  basis.fill(0);
  // A rotation would not preserve the constraint that factors are nonnegative.
  if (nonnegative) {
    for (const part of [0, 1]) write(part, (i, j) => Number(i === j));
    write(2, (i, j) => (implicitPrefs && i <= j ? gram[i * width + j] : 0));
    return;
  }
  const square = new Float64Array(rank * rank);
  for (let i = 0; i < rank; i++) square.set(gram.subarray(i * width, i * width + rank), i * rank);
  const { values, vectors } = eigensystemByQr(square, rank, rank);
  write(0, (i, j) => vectors[i * rank + j]);
  write(1, (i, j) => vectors[j * rank + i]);
  write(2, (i, j) => (implicitPrefs && i === j ? Math.max(0, values[i]) : 0));
  basis.set(
    values.map((value) => Math.max(0, value) / count),
    3 * width * (width + 4),
  );
}
