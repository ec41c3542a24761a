/** Assembling a field from the levels and values of its leaves. */
import { type Column, listColumn } from "../../../columns/column.js";
import { intsToFill } from "../../../columns/memory/allocation.js";
import { Operands } from "../../../kernels/operands.js";
import { nullColumn } from "../../datasets/conform.js";
import { vectorsFromStruct } from "../../vector-struct.js";
import { check } from "../damage.js";
import { runsKernel } from "../hybrid.js";
import { leavesOf, type Node } from "../tree.js";
import type { Entries } from "./chunk-reader.js";
import type { Levels } from "./data-page.js";
import { joinRuns } from "./join.js";

/**
 * The `length` values of a field. An entry whose definition level is below `floor` stands for an empty or null list
 * further out, and so for no value of this field at all.
 */
export function assemble(node: Node, leaves: ReadonlyMap<number, Entries>, length: number, floor = 0): Column {
  const entries = leaves.get(leavesOf(node)[0].index) as Entries;
  const valid = buildValidity(node, entries, length, floor);
  switch (node.kind) {
    case "leaf": {
      const count = entries.runs.reduce((total, run) => total + run.length, 0);
      check(count === length || valid !== null, "its parts have different lengths");
      return count === 0 || node.type === "void"
        ? nullColumn(node.type, length)
        : joinRuns(entries.runs, length, valid);
    }
    case "list": {
      const offsets = buildOffsets(node, entries, length, floor);
      return listColumn(offsets, assemble(node.item, leaves, offsets[length], node.defined + 1), valid);
    }
    case "struct": {
      const children = node.children.map((child) => assemble(child, leaves, length, floor));
      const struct = { layout: "struct", length, valid, children } as const;
      return node.type === "vector" ? vectorsFromStruct(struct) : struct;
    }
  }
}

function buildValidity(
  { kind, defined, depth }: Node,
  levels: Levels,
  length: number,
  floor: number,
): Uint8Array | null {
  const { count, definitions, repetitions } = levels;
  if (definitions === null || defined === floor) return null;
  if (repetitions === null && kind === "leaf" && defined === 1) return definitions;
  const valid = new Uint8Array(length);
  let row = 0;
  if (repetitions === null) {
    for (; row < count; row++) valid[row] = +(definitions[row] >= defined);
  } else {
    for (let k = 0; k < count; k++) {
      if (repetitions[k] <= depth && definitions[k] >= floor) valid[row++] = +(definitions[k] >= defined);
    }
  }
  check(row === length, "its parts have different lengths");
  return valid.includes(0) ? valid : null;
}

function buildOffsets({ defined, depth }: Node, levels: Levels, length: number, floor: number): Int32Array {
  const { count, definitions } = levels;
  const offsets = intsToFill(length + 1);
  const lists = Operands.for((operands) => {
    const stored = [operands.input(levels.repetitions), operands.input(definitions), count] as const;
    return runsKernel.exports.levelsToOffsets(...stored, depth, floor, defined + 1, operands.output(offsets), length);
  });
  check(lists === length && offsets[0] === 0, "its parts have different lengths");
  return offsets;
}
