import { arena } from "../../columns/memory/arena.js";
import { doublesAt, intsAt, Kernel } from "../../kernels/kernel.js";
import { Scratch } from "../../kernels/scratch.js";
import { NormalSolver, SINGULAR } from "./normal-solver.js";

interface RidgeExports {
  addProduct(a: number, b: number, rows: number, width: number, gram: number): void;
  gather(vectors: number, indices: number, count: number, width: number, rows: number): void;
  weigh(
    rows: number,
    count: number,
    width: number,
    weights: number,
    targets: number,
    weighted: number,
    b: number,
  ): void;
  solve(
    matrix: number,
    b: number,
    size: number,
    width: number,
    ridge: number,
    floor: number,
    upper: number,
    x: number,
  ): number;
}

const ridgeKernel = new Kernel<RidgeExports>("ridge");
const scratch = new Scratch();
const vectorScratch = new Scratch();

/** How many rows are multiplied at once. They stay in the processor's first cache. */
const BLOCK = 32;

/** The address of a copy of the vectors, each padded with zeros to `width`. It is kept until other vectors are copied. */
function placeVectors(vectors: Float32Array, size: number, width: number): number {
  const placed = vectorScratch.contents as { readonly vectors: Float32Array; readonly address: number } | undefined;
  if (placed?.vectors === vectors) return placed.address;
  const length = (vectors.length / size) * width;
  const [address] = vectorScratch.reserve(4 * length);
  const copy = new Float32Array(arena().buffer, address, length);
  if (width === size) copy.set(vectors);
  else {
    copy.fill(0);
    for (let from = 0, to = 0; to < length; to += width) for (let k = 0; k < size; k++) copy[to + k] = vectors[from++];
  }
  vectorScratch.contents = { vectors, address };
  return address;
}

/**
 * The normal equations of a small ridge regression, in the kernels' memory, to be filled and solved many times. Only the
 * latest instance is usable, and not across an `await`.
 */
export class RidgeSystem {
  /** The distance between the rows of `matrix`. */
  readonly width: number;
  /** Only the upper triangle is used. */
  readonly matrix: Float64Array;
  readonly b: Float64Array;
  private readonly x: Float64Array;
  private readonly indices: Int32Array;
  private readonly weights: Float64Array;
  private readonly targets: Float64Array;
  private readonly vectorsAt: number;
  private readonly rowsAt: number;
  private readonly weightedAt: number;
  private readonly upperAt: number;
  private readonly ridge = ridgeKernel.exports;
  private readonly general = new NormalSolver();
  private pending = 0;

  /** `vectors` holds the rows that can be added, `size` numbers each. It must not change. */
  constructor(
    readonly size: number,
    vectors: Float32Array,
  ) {
    const width = 4 * Math.ceil(size / 4);
    this.width = width;
    this.vectorsAt = placeVectors(vectors, size, width);
    const lengths = [
      width * width + 8,
      width,
      size,
      BLOCK,
      BLOCK,
      BLOCK / 2,
      BLOCK * width,
      BLOCK * width,
      size * (width + 8),
    ];
    const addresses = scratch.reserve(...lengths.map((length) => 8 * length));
    const [matrix, b, x, weights, targets] = addresses.map((address, at) => doublesAt(address, lengths[at]).fill(0));
    [this.matrix, this.b, this.x, this.weights, this.targets] = [matrix, b.subarray(0, size), x, weights, targets];
    this.indices = intsAt(addresses[5], BLOCK);
    [this.rowsAt, this.weightedAt, this.upperAt] = addresses.slice(6);
  }

  /** Whether any system so far was singular. */
  get singular(): boolean {
    return this.general.singular;
  }

  /** Starts another system from a copy of an earlier `matrix`, with b = 0. */
  reset(matrix: Float64Array): void {
    this.matrix.set(matrix);
    this.b.fill(0);
  }

  /** With y the vector at `index`, adds `weight y y'` to the matrix and `target y` to b, by the next `flush`. */
  add(index: number, weight: number, target: number): void {
    const { pending } = this;
    this.indices[pending] = index;
    this.weights[pending] = weight;
    this.targets[pending] = target;
    if (++this.pending === BLOCK) this.flush();
  }

  /** Brings `matrix` and `b` up to date. */
  flush(): void {
    const { rowsAt, pending, width, weights, targets, weightedAt } = this;
    if (pending === 0) return;
    this.ridge.gather(this.vectorsAt, this.indices.byteOffset, pending, width, rowsAt);
    this.ridge.weigh(rowsAt, pending, width, weights.byteOffset, targets.byteOffset, weightedAt, this.b.byteOffset);
    this.ridge.addProduct(rowsAt, weightedAt, pending, width, this.matrix.byteOffset);
    this.pending = 0;
  }

  /** Solves `(matrix + ridge I) x = b`, or with `nonnegative` finds the best x >= 0. The next call may overwrite the result. */
  solve(ridge: number, nonnegative: boolean): Float64Array {
    this.flush();
    const { matrix, b, size, width, x } = this;
    if (nonnegative) return this.general.solveNonNegative(this.toSquare(ridge), b);
    const isSolved = this.ridge.solve(
      matrix.byteOffset,
      b.byteOffset,
      size,
      width,
      ridge,
      SINGULAR,
      this.upperAt,
      x.byteOffset,
    );
    return isSolved ? x : this.general.solve(this.toSquare(ridge), b);
  }

  private toSquare(ridge: number): Float64Array {
    const { matrix, size, width } = this;
    const square = new Float64Array(size * size);
    for (let i = 0; i < size; i++) {
      for (let j = i; j < size; j++) square[i * size + j] = square[j * size + i] = matrix[i * width + j];
      square[i * size + i] += ridge;
    }
    return square;
  }
}
