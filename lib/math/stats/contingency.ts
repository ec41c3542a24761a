/** Contingency tables of each feature against the label, and Pearson's chi-squared test of independence. */
import type { VectorColumn } from "../../columns/column.js";
import { entryStart } from "../../columns/vector.js";
import { finishHash, mixBlock } from "../murmur.js";

/** A hash table with linear probing. Zeros are left out: their counts follow from the label totals. */
export interface Contingency {
  /** In each slot a feature, a value, a label and a count. A free slot has the count 0. */
  slots: Float64Array;
  used: number;
  readonly labels: Map<number, number>;
}

/** Pearson's statistic for one feature. */
export interface Independence {
  readonly statistic: number;
  readonly degrees: number;
  /** How many distinct values the feature has. */
  readonly values: number;
}

const [VALUE, LABEL, COUNT, SLOT] = [1, 2, 3, 4];

/** The counts of no rows. */
export function noContingency(): Contingency {
  return { slots: new Float64Array(64 * SLOT), used: 0, labels: new Map() };
}

/** Counts a batch, in which there is no NaN. */
export function addContingency(table: Contingency, column: VectorColumn, labels: Float64Array): Contingency {
  const { values } = column;
  for (let row = 0; row < labels.length; row++) {
    // Adding 0 turns -0 into 0, which has a different bit pattern.
    const label = labels[row] + 0;
    table.labels.set(label, (table.labels.get(label) ?? 0) + 1);
    for (let first = entryStart(column, row), k = first, end = entryStart(column, row + 1); k < end; k++) {
      if (values[k] !== 0) count(table, column.layout === "dense" ? k - first : column.indices[k], values[k], label, 1);
    }
  }
  return table;
}

/** The counts of both sets of rows. Reuses `a`. */
export function mergeContingencies(a: Contingency, b: Contingency): Contingency {
  for (const [label, rows] of b.labels) a.labels.set(label, (a.labels.get(label) ?? 0) + rows);
  // Slots come in the order of their hashes, and would cluster at the start of a smaller table.
  if (a.slots.length < b.slots.length) resize(a, b.slots.length);
  countAll(a, b.slots);
  return a;
}

/** The test of each of `size` features. */
export function testIndependence({ slots, labels }: Contingency, size: number): Independence[] {
  const cells: number[][] = [];
  for (let at = 0; at < slots.length; at += SLOT) {
    if (slots[at + COUNT] === 0) continue;
    cells[slots[at]] ??= [];
    cells[slots[at]].push(at);
  }
  const byLabel = [...labels].sort(([a], [b]) => a - b);
  const rows = byLabel.reduce((total, [, each]) => total + each, 0);
  return Array.from({ length: size }, (_, feature) => {
    const zeros = new Map(byLabel);
    const byValue = new Map([[0, zeros]]);
    for (const at of cells[feature] ?? []) {
      const [value, label, occurrences] = slots.subarray(at + VALUE, at + SLOT);
      byValue.set(value, (byValue.get(value) ?? new Map<number, number>()).set(label, occurrences));
      zeros.set(label, (zeros.get(label) ?? 0) - occurrences);
    }
    const terms = [...byValue.values()].flatMap((observed) => pearsonTerm(observed, byLabel, rows) ?? []);
    // Summed in order of size, so that features with the same counts tie exactly.
    const statistic = terms.sort((a, b) => a - b).reduce((a, b) => a + b, 0);
    return { statistic, degrees: (terms.length - 1) * (labels.size - 1), values: terms.length };
  });
}

/** The contribution of one value to the statistic, or undefined if it never occurs. */
function pearsonTerm(observed: Map<number, number>, labels: [number, number][], rows: number): number | undefined {
  const occurrences = [...observed.values()].reduce((a, b) => a + b, 0);
  if (occurrences === 0) return undefined;
  return labels.reduce((total, [label, labelCount]) => {
    const expected = (occurrences * labelCount) / rows;
    return total + ((observed.get(label) ?? 0) - expected) ** 2 / expected;
  }, 0);
}

const key = new Float64Array(2);
const words = new Int32Array(key.buffer);

function count(table: Contingency, feature: number, value: number, label: number, occurrences: number): void {
  const { slots } = table;
  key[0] = value;
  key[1] = label;
  const hash = finishHash(mixBlock(mixBlock(mixBlock(0, feature), words[0] ^ words[1]), words[2] ^ words[3]), 0);
  let at = (hash << 2) & (slots.length - 1);
  for (; slots[at + COUNT] !== 0; at = (at + SLOT) & (slots.length - 1)) {
    if (slots[at] !== feature || slots[at + VALUE] !== value || slots[at + LABEL] !== label) continue;
    slots[at + COUNT] += occurrences;
    return;
  }
  slots.set([feature, value, label, occurrences], at);
  if (2 * SLOT * ++table.used > slots.length) resize(table, 2 * slots.length);
}

function countAll(table: Contingency, slots: Float64Array): void {
  for (let at = 0; at < slots.length; at += SLOT) {
    if (slots[at + COUNT] !== 0) count(table, slots[at], slots[at + VALUE], slots[at + LABEL], slots[at + COUNT]);
  }
}

function resize(table: Contingency, length: number): void {
  const { slots } = table;
  table.slots = new Float64Array(length);
  table.used = 0;
  countAll(table, slots);
}
