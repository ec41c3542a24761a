/** The inner products of assembled vectors with coefficients. */
import {
  addTo,
  codeAt,
  DENSE,
  hasRun,
  NUMBERS,
  ONE_HOT,
  PACKED,
  PART_BYTES,
  Part,
  packedSlot,
  partAt,
  scaled,
} from "./shared/parts";

function plusTerm(total: v128, x: v128, shift: v128, factor: v128, coefficient: v128): v128 {
  return f64x2.add(total, f64x2.mul(f64x2.mul(f64x2.sub(x, shift), factor), coefficient));
}

function addFourNumbers(
  part: usize,
  first: usize,
  bytes: usize,
  s: usize,
  f: usize,
  c: usize,
  totals: usize,
  isScaled: bool,
): void {
  const x0 = partAt(part).values + first;
  const x1 = partAt(part + PART_BYTES).values + first;
  const x2 = partAt(part + 2 * PART_BYTES).values + first;
  const x3 = partAt(part + 3 * PART_BYTES).values + first;
  const s0 = v128.load64_splat(s);
  const s1 = v128.load64_splat(s, 8);
  const s2 = v128.load64_splat(s, 16);
  const s3 = v128.load64_splat(s, 24);
  const f0 = v128.load64_splat(f);
  const f1 = v128.load64_splat(f, 8);
  const f2 = v128.load64_splat(f, 16);
  const f3 = v128.load64_splat(f, 24);
  const c0 = v128.load64_splat(c);
  const c1 = v128.load64_splat(c, 8);
  const c2 = v128.load64_splat(c, 16);
  const c3 = v128.load64_splat(c, 24);
  if (isScaled) {
    for (let k: usize = 0; k < bytes; k += 16) {
      let total = inline.always(plusTerm(v128.load(totals + k), v128.load(x0 + k), s0, f0, c0));
      total = inline.always(plusTerm(total, v128.load(x1 + k), s1, f1, c1));
      total = inline.always(plusTerm(total, v128.load(x2 + k), s2, f2, c2));
      v128.store(totals + k, inline.always(plusTerm(total, v128.load(x3 + k), s3, f3, c3)));
    }
    return;
  }
  for (let k: usize = 0; k < bytes; k += 32) {
    let low = f64x2.add(v128.load(totals + k), f64x2.mul(v128.load(x0 + k), c0));
    let high = f64x2.add(v128.load(totals + k, 16), f64x2.mul(v128.load(x0 + k, 16), c0));
    low = f64x2.add(low, f64x2.mul(v128.load(x1 + k), c1));
    high = f64x2.add(high, f64x2.mul(v128.load(x1 + k, 16), c1));
    low = f64x2.add(low, f64x2.mul(v128.load(x2 + k), c2));
    high = f64x2.add(high, f64x2.mul(v128.load(x2 + k, 16), c2));
    v128.store(totals + k, f64x2.add(low, f64x2.mul(v128.load(x3 + k), c3)));
    v128.store(totals + k, f64x2.add(high, f64x2.mul(v128.load(x3 + k, 16), c3)), 16);
  }
}

function addNumbers(x: usize, bytes: usize, s: usize, f: usize, c: usize, totals: usize): void {
  const shift = v128.load64_splat(s);
  const factor = v128.load64_splat(f);
  const coefficient = v128.load64_splat(c);
  for (let k: usize = 0; k < bytes; k += 16) {
    v128.store(
      totals + k,
      inline.always(plusTerm(v128.load(totals + k), v128.load(x + k), shift, factor, coefficient)),
    );
  }
}

/** The term of a row that has no 1 is read from past the part's positions, and then replaced by 0, so that nothing branches. */
function addOneHot(codes: usize, bytes: usize, width: usize, f: usize, c: usize, totals: usize): void {
  for (let k: usize = 0; k < bytes; k += 8) {
    const code = min(width, inline.always(codeAt(codes + k)));
    const term = reinterpret<u64>(load<f64>(f + (code << 3)) * load<f64>(c + (code << 3)));
    inline.always(addTo(totals + k, reinterpret<f64>(term & -u64(code < width))));
  }
}

/** The four terms past the part's positions, which stand for no 1, are 0 while it is added. */
function addPacked(codes: usize, bytes: usize, width: usize, terms: usize, totals: usize, isSquared: bool): void {
  const past = terms + (width << 3);
  const low = v128.load(past);
  const high = v128.load(past, 16);
  v128.store(past, f64x2.splat(0));
  v128.store(past, f64x2.splat(0), 16);
  for (const end = codes + bytes; codes < end; codes += 8, totals += 8) {
    const a = load<f64>(inline.always(packedSlot(terms, codes, 0)));
    const b = load<f64>(inline.always(packedSlot(terms, codes, 1)));
    const c = load<f64>(inline.always(packedSlot(terms, codes, 2)));
    const d = load<f64>(inline.always(packedSlot(terms, codes, 3)));
    const total = load<f64>(totals);
    store<f64>(totals, isSquared ? total + a * a + b * b + c * c + d * d : total + a + b + c + d);
  }
  v128.store(past, low);
  v128.store(past, high, 16);
}

function addPackedTerms(codes: usize, bytes: usize, width: usize, coefficients: usize, totals: usize): void {
  inline.always(addPacked(codes, bytes, width, coefficients, totals, false));
}

/** Each lane is a row, so that a row's terms are added in order. Past the last row, the last is read again. */
function addDense(x: usize, bytes: usize, width: usize, s: usize, f: usize, c: usize, totals: usize): void {
  const stride = width << 3;
  const last = x + ((bytes >> 3) - 1) * stride;
  for (let k: usize = 0; k < bytes; k += 32, x += 4 * stride) {
    const x1 = min(x + stride, last);
    const x2 = min(x + 2 * stride, last);
    const x3 = min(x + 3 * stride, last);
    let low = v128.load(totals + k);
    let high = v128.load(totals + k, 16);
    for (let j: usize = 0; j < stride; j += 8) {
      const shift = v128.load64_splat(s + j);
      const factor = v128.load64_splat(f + j);
      const coefficient = v128.load64_splat(c + j);
      low = inline.always(
        plusTerm(low, v128.load64_lane(x1 + j, v128.load64_zero(x + j), 1), shift, factor, coefficient),
      );
      high = inline.always(
        plusTerm(high, v128.load64_lane(x3 + j, v128.load64_zero(x2 + j), 1), shift, factor, coefficient),
      );
    }
    v128.store(totals + k, low);
    v128.store(totals + k, high, 16);
  }
}

/** Adds the terms of two neighboring positions to the totals of two rows, in order. */
function plusTwoTerms(totals: v128, upper: usize, lower: usize, coefficients: v128): v128 {
  const a = f64x2.mul(v128.load(upper), coefficients);
  const b = f64x2.mul(v128.load(lower), coefficients);
  return f64x2.add(f64x2.add(totals, v128.shuffle<f64>(a, b, 0, 2)), v128.shuffle<f64>(a, b, 1, 3));
}

/** Like `addDense`, without shifts and factors. */
function addPlainDense(x: usize, bytes: usize, width: usize, c: usize, totals: usize): void {
  const stride = width << 3;
  const even = stride & ~15;
  const last = x + ((bytes >> 3) - 1) * stride;
  for (let k: usize = 0; k < bytes; k += 32, x += 4 * stride) {
    const x1 = min(x + stride, last);
    const x2 = min(x + 2 * stride, last);
    const x3 = min(x + 3 * stride, last);
    let low = v128.load(totals + k);
    let high = v128.load(totals + k, 16);
    for (let j: usize = 0; j < even; j += 16) {
      const coefficients = v128.load(c + j);
      low = inline.always(plusTwoTerms(low, x + j, x1 + j, coefficients));
      high = inline.always(plusTwoTerms(high, x2 + j, x3 + j, coefficients));
    }
    if (even < stride) {
      const coefficient = v128.load64_splat(c + even);
      low = f64x2.add(low, f64x2.mul(v128.load64_lane(x1 + even, v128.load64_zero(x + even), 1), coefficient));
      high = f64x2.add(high, f64x2.mul(v128.load64_lane(x3 + even, v128.load64_zero(x2 + even), 1), coefficient));
    }
    v128.store(totals + k, low);
    v128.store(totals + k, high, 16);
  }
}

/** The product of the entry `k` places after `index` and `value` with its coefficient. */
function sparseTerm(index: usize, value: usize, k: usize, f: usize, c: usize, isScaled: bool): f64 {
  const j = load<usize>(index + (k << 2)) << 3;
  const x = load<f64>(value + (k << 3));
  return (isScaled ? x * load<f64>(f + j) : x) * load<f64>(c + j);
}

function addSparse(part: Part, start: usize, rows: usize, f: usize, c: usize, totals: usize, isScaled: bool): void {
  const offsets = part.offsets + (start << 2);
  const indices = part.indices;
  let index = indices + (load<usize>(offsets) << 2);
  let value = part.values + (load<usize>(offsets) << 3);
  for (let row: usize = 0; row < rows; row++) {
    let total = load<f64>(totals + (row << 3));
    const end = indices + (load<usize>(offsets + (row << 2), 4) << 2);
    for (; index + 16 <= end; index += 16, value += 32) {
      total += inline.always(sparseTerm(index, value, 0, f, c, isScaled));
      total += inline.always(sparseTerm(index, value, 1, f, c, isScaled));
      total += inline.always(sparseTerm(index, value, 2, f, c, isScaled));
      total += inline.always(sparseTerm(index, value, 3, f, c, isScaled));
    }
    for (; index < end; index += 4, value += 8) total += inline.always(sparseTerm(index, value, 0, f, c, isScaled));
    store<f64>(totals + (row << 3), total);
  }
}

/**
 * For `rows` rows from `start`, adds `(x - shift) * factor * coefficient` to the row's total, position after position as a
 * plain loop does. `isScaled` is false if all shifts are 0 and all factors are 1, as they must be for a packed part.
 * Up to 3 totals past the last are overwritten.
 */
export function addProducts(
  table: usize,
  count: usize,
  start: usize,
  rows: usize,
  shifts: usize,
  factors: usize,
  isScaled: bool,
  coefficients: usize,
  totals: usize,
): void {
  const first = start << 3;
  const bytes = rows << 3;
  for (let at = table, end = table + count * PART_BYTES; at < end; at += PART_BYTES) {
    const part = partAt(at);
    const s = shifts + (part.position << 3);
    const f = factors + (part.position << 3);
    const c = coefficients + (part.position << 3);
    if (hasRun(at, end, NUMBERS, 4)) {
      addFourNumbers(at, first, bytes, s, f, c, totals, isScaled);
      at += 3 * PART_BYTES;
    } else if (part.kind === NUMBERS) addNumbers(part.values + first, bytes, s, f, c, totals);
    else if (part.kind === ONE_HOT) addOneHot(part.values + first, bytes, part.width, f, c, totals);
    else if (part.kind === PACKED) addPackedTerms(part.values + first, bytes, part.width, c, totals);
    else if (part.kind === DENSE && !isScaled)
      addPlainDense(part.values + first * part.width, bytes, part.width, c, totals);
    else if (part.kind === DENSE) addDense(part.values + first * part.width, bytes, part.width, s, f, c, totals);
    else if (isScaled) inline.always(addSparse(part, start, rows, f, c, totals, true));
    else inline.always(addSparse(part, start, rows, f, c, totals, false));
  }
}

function plusSquare(total: v128, x: v128, shift: v128, factor: v128): v128 {
  const z = inline.always(scaled(x, shift, factor));
  return f64x2.add(total, f64x2.mul(z, z));
}

function addFourSquares(part: usize, bytes: usize, s: usize, f: usize, totals: usize): void {
  const x0 = partAt(part).values;
  const x1 = partAt(part + PART_BYTES).values;
  const x2 = partAt(part + 2 * PART_BYTES).values;
  const x3 = partAt(part + 3 * PART_BYTES).values;
  const s0 = v128.load64_splat(s);
  const s1 = v128.load64_splat(s, 8);
  const s2 = v128.load64_splat(s, 16);
  const s3 = v128.load64_splat(s, 24);
  const f0 = v128.load64_splat(f);
  const f1 = v128.load64_splat(f, 8);
  const f2 = v128.load64_splat(f, 16);
  const f3 = v128.load64_splat(f, 24);
  for (let k: usize = 0; k < bytes; k += 16) {
    let total = inline.always(plusSquare(v128.load(totals + k), v128.load(x0 + k), s0, f0));
    total = inline.always(plusSquare(total, v128.load(x1 + k), s1, f1));
    total = inline.always(plusSquare(total, v128.load(x2 + k), s2, f2));
    v128.store(totals + k, inline.always(plusSquare(total, v128.load(x3 + k), s3, f3)));
  }
}

/** Adds `((x - shift) * factor)^2` for each value of a row to its total. Sparse and one-hot parts are not shifted. */
export function addSquares(
  table: usize,
  count: usize,
  rows: usize,
  shifts: usize,
  factors: usize,
  totals: usize,
): void {
  for (let at = table, end = table + count * PART_BYTES; at < end; at += PART_BYTES) {
    const part = partAt(at);
    const values = part.values;
    const width = part.width;
    const s = shifts + (part.position << 3);
    const f = factors + (part.position << 3);
    if (part.kind === ONE_HOT) addOneHot(values, rows << 3, width, f, f, totals);
    else if (part.kind === PACKED) inline.always(addPacked(values, rows << 3, width, f, totals, true));
    else if (hasRun(at, end, NUMBERS, 4)) {
      addFourSquares(at, rows << 3, s, f, totals);
      at += 3 * PART_BYTES;
    } else if (part.kind === NUMBERS) {
      const shift = v128.load64_splat(s);
      const factor = v128.load64_splat(f);
      for (let k: usize = 0; k < rows << 3; k += 16) {
        const z = inline.always(scaled(v128.load(values + k), shift, factor));
        v128.store(totals + k, f64x2.add(v128.load(totals + k), f64x2.mul(z, z)));
      }
    } else {
      for (let row: usize = 0, entry: usize = 0; row < rows; row++) {
        const first = entry;
        const last = part.kind === DENSE ? first + width : load<usize>(part.offsets + (row << 2), 4);
        let total: f64 = 0;
        for (; entry < last; entry++) {
          const j = (part.kind === DENSE ? entry - first : load<usize>(part.indices + (entry << 2))) << 3;
          const z =
            (load<f64>(values + (entry << 3)) - (part.kind === DENSE ? load<f64>(s + j) : 0)) * load<f64>(f + j);
          total += z * z;
        }
        addTo(totals + (row << 3), total);
      }
    }
  }
}
