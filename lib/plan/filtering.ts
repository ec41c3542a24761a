/** Filters by a condition, and skips partitions whose bounds show that no row can match. */

import { PipefitError } from "../columns/errors.js";
import type { DataType } from "../columns/schema.js";
import type { Bounds } from "../formats/format.js";
import { bind } from "../sql/bind.js";
import { BUILT_INS } from "../sql/catalog.js";
import { type Comparison, compare, ordered } from "../sql/functions/comparisons.js";
import { type Node, nodesIn } from "../sql/syntax.js";
import { constant, constantValue, type Term } from "../sql/term.js";
import { buildMask, functions, plainColumn } from "./expressions.js";
import type { Frame } from "./frame.js";
import { type Ref, refFor } from "./graph.js";
import type { Slice } from "./scanning.js";

/** Whether a condition is guaranteed to match no row of a slice. */
type Test = (slice: Slice) => boolean;

const CANNOT_SKIP: Test = () => false;
const MIRRORED: Partial<Record<string, string>> = { "=": "=", "<": ">", "<=": ">=", ">": "<", ">=": "<=" };
const NEGATED: Partial<Record<string, string>> = { "<": ">=", "<=": ">", ">": "<=", ">=": "<", isnull: "isnotnull" };

/** The rows of a frame for which a condition is true. */
export function filterBy(frame: Frame, condition: Node): Frame {
  const mask = buildMask(frame, condition);
  let test: Test | undefined;
  return frame.filter(mask, (slice) => {
    test ??= buildSkipTest(frame, condition);
    return slice.partition.bounds !== undefined && test(slice);
  });
}

function boundsOf(ref: Ref, { source, partition }: Slice): Bounds {
  const { node } = refFor(ref, source);
  return (node.kind === "source" && node.column !== undefined && partition.bounds?.get(node.column)) || {};
}

function buildSkipTest(frame: Frame, node: Node): Test {
  if (node.kind === "column") return comparison(frame, "=", node, { kind: "value", value: true });
  if (node.kind !== "call") return CANNOT_SKIP;
  const { name, args } = node;
  const [first, ...rest] = args;
  const all =
    (tests: readonly Test[]): Test =>
    (slice) =>
      tests.every((test) => test(slice));
  const any =
    (tests: readonly Test[]): Test =>
    (slice) =>
      tests.some((test) => test(slice));
  switch (name) {
    case "and":
    case "or":
      return (name === "and" ? any : all)(args.map((arg) => buildSkipTest(frame, arg)));
    case "not": {
      const opposite = first.kind === "call" && NEGATED[first.name];
      return opposite ? buildSkipTest(frame, { ...first, name: opposite }) : CANNOT_SKIP;
    }
    case "between":
      return any([comparison(frame, ">=", first, rest[0]), comparison(frame, "<=", first, rest[1])]);
    case "in":
      return all(rest.map((item) => comparison(frame, "=", first, item, rest)));
    case "isnull":
    case "isnotnull": {
      const ref = plainColumn(frame, first);
      return (slice) => !!ref && boundsOf(ref, slice).nulls === (name === "isnull" ? 0 : slice.partition.rows);
    }
  }
  const mirrored = MIRRORED[name];
  if (!mirrored) return CANNOT_SKIP;
  return any([comparison(frame, name, first, rest[0]), comparison(frame, mirrored, rest[0], first)]);
}

const constants = new WeakMap<Node, Term | undefined>();

function constantTerm(node: Node): Term | undefined {
  const isFixed = (part: Node): boolean =>
    part.kind !== "column" && (part.kind !== "call" || functions.get(part.name) === BUILT_INS.get(part.name));
  if (!constants.has(node)) {
    const column = (): Term => constant(null, "void");
    constants.set(node, nodesIn(node).every(isFixed) ? bind(node, { column, functions }) : undefined);
  }
  return constants.get(node);
}

/**
 * The test for `column operator value`. The bounds go through the same comparison as the rows, so they get the same
 * conversions, all of which preserve order except those from strings. `peers` also determine the common type.
 */
function comparison(frame: Frame, operator: string, column: Node, value: Node, peers: readonly Node[] = [value]): Test {
  const ref = plainColumn(frame, column);
  const limit = constantTerm(value);
  if (!ref || !limit || peers.length > 256) return CANNOT_SKIP;
  const { type } = ref.field;
  const others = peers.flatMap((peer) => constantTerm(peer) ?? []);
  const common = others.length === peers.length && ordered([constant(null, type), ...others])[0].type;
  if (!common || (type === "string" && common !== "string") || type === "binary") return CANNOT_SKIP;
  return (slice) => {
    const { min, max, nulls } = boundsOf(ref, slice);
    const fails = (bound: Bounds["min"], test: string): boolean =>
      bound !== undefined && !mayHold(test, constant(bound, type), limit, common);
    if (nulls === slice.partition.rows) return true;
    if (operator === "=") return fails(min, "<=") || fails(max, ">=");
    return fails(operator.startsWith("<") ? min : max, operator);
  };
}

function mayHold(operator: string, bound: Term, limit: Term, type: DataType): boolean {
  try {
    const [left, right] = ordered([bound, limit, constant(null, type)]);
    return constantValue(compare(operator as Comparison, left, right), "a bound") === 1;
  } catch (error) {
    // The rows will raise the same error, with its location.
    if (error instanceof PipefitError) return true;
    throw error;
  }
}
