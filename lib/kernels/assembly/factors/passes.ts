/**
 * The three passes that solve for one side's vectors. Each function is a task of kernels/threads.ts, whose argument is the
 * address of the fields below.
 */
import { multiply } from "../shared/floats";
import { addProduct, widen } from "../shared/row-product";
import { solveRange } from "./solve";
import { clear, setSpace } from "./space";

/** The fields are doubles, in the order of `FIELDS` in stages/recommendation/side-solver.ts. */
enum Field {
  Rank = 0,
  Alpha = 1,
  RegParam = 2,
  Nonnegative = 3,
  Fixed = 4,
  FixedCount = 5,
  Rotated = 6,
  Step = 7,
  SumCount = 8,
  Sums = 9,
  Basis = 10,
  Starts = 11,
  Offsets = 12,
  Others = 13,
  Ratings = 14,
  ListBytes = 15,
  Values = 16,
  Losses = 17,
  Penalties = 18,
  HasGuesses = 19,
}

/** The most vectors in a task of `rotateFixed` or `solveIds`, and in one product of `sumFixed`. */
const CHUNK: usize = 256;
const SUM_ROWS: usize = 32;

function real(fields: usize, field: Field): f64 {
  return load<f64>(fields + (usize(field) << 3));
}

function whole(fields: usize, field: Field): usize {
  return usize(real(fields, field));
}

function paddedBytes(fields: usize): usize {
  return ((whole(fields, Field.Rank) + 3) & ~3) << 2;
}

/** The basis is the axes, their inverse, the common matrix and then the mean squares. */
function basisPart(fields: usize, part: usize): usize {
  const bytes = paddedBytes(fields);
  return whole(fields, Field.Basis) + part * (bytes >> 2) * (bytes + 16);
}

/** Sums y y' in doubles, over one part of every `Step`th fixed vector. Only the entries within the rank mean anything. */
export function sumFixed(fields: usize, part: usize, space: usize): void {
  const bytes = paddedBytes(fields);
  const step = whole(fields, Field.Step);
  const distance = (whole(fields, Field.Rank) << 2) * step;
  const sums = whole(fields, Field.Sums) + part * bytes * (bytes >> 1);
  const count = (whole(fields, Field.FixedCount) + step - 1) / step;
  clear(sums, bytes * (bytes >> 1));
  for (let start = part * SUM_ROWS; start < count; start += whole(fields, Field.SumCount) * SUM_ROWS) {
    const rows = min(SUM_ROWS, count - start);
    const first = whole(fields, Field.Fixed) + start * distance;
    for (let row: usize = 0; row < rows; row++) widen(first + row * distance, bytes, space + 2 * row * bytes);
    addProduct(space, space, i32(rows), i32(bytes >> 2), sums);
  }
}

/** Writes one chunk of the fixed vectors in the basis, padded with zeros. */
export function rotateFixed(fields: usize, chunk: usize, space: usize): void {
  const rank = whole(fields, Field.Rank);
  const bytes = paddedBytes(fields);
  const count = min(CHUNK, whole(fields, Field.FixedCount) - chunk * CHUNK);
  const rows = whole(fields, Field.Fixed) + chunk * CHUNK * (rank << 2);
  multiply(rows, i32(count), i32(rank), rank << 2, basisPart(fields, 0), i32(bytes >> 2), bytes + 16, space, bytes);
  copyFloats(whole(fields, Field.Rotated) + chunk * CHUNK * bytes, space, count * bytes);
}

/** Solves for the ids between two of `Starts`. `space` has room for 2 * 260 vectors, and then for what ./space.ts needs. */
export function solveIds(fields: usize, task: usize, space: usize): void {
  const rank = i32(whole(fields, Field.Rank));
  const bytes = paddedBytes(fields);
  const first = load<usize>(whole(fields, Field.Starts) + (task << 2));
  const count = i32(load<usize>(whole(fields, Field.Starts) + (task << 2), 4) - first);
  const values = space + (CHUNK + 4) * bytes;
  const work = values + (CHUNK + 4) * bytes;
  const rowBytes = usize(rank) << 2;
  const own = whole(fields, Field.Values) + first * rowBytes;
  if (real(fields, Field.HasGuesses) > 0)
    multiply(own, count, rank, rowBytes, basisPart(fields, 0), i32(bytes >> 2), bytes + 16, space, bytes);
  else clear(space, usize(count) * bytes);
  setSpace(rank, bytes + 16, basisPart(fields, 2), basisPart(fields, 3), work, whole(fields, Field.ListBytes));
  solveRange(
    whole(fields, Field.Offsets) + (first << 2),
    count,
    whole(fields, Field.Others),
    whole(fields, Field.Ratings),
    whole(fields, Field.Rotated),
    real(fields, Field.Alpha),
    real(fields, Field.RegParam),
    real(fields, Field.Nonnegative) > 0,
    space,
    whole(fields, Field.Losses) + (first << 3),
    whole(fields, Field.Penalties) + (first << 3),
  );
  clear(space + usize(count) * bytes, 3 * bytes);
  multiply(space, count, rank, bytes, basisPart(fields, 1), rank, bytes + 16, values, rowBytes);
  copyFloats(own, values, usize(count) * rowBytes);
}

/** It writes nothing past the end, which belongs to another thread's task. */
function copyFloats(target: usize, source: usize, bytes: usize): void {
  let at: usize = 0;
  for (; at + 16 <= bytes; at += 16) v128.store(target + at, v128.load(source + at));
  for (; at < bytes; at += 4) store<u32>(target + at, load<u32>(source + at));
}
