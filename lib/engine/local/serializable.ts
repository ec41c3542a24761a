/** Deciding whether a job can be sent to worker threads. */
import { PipefitError } from "../../columns/errors.js";
import { ParamMap } from "../../pipeline/params/param-map.js";
import { threadLocal } from "../../pipeline/registry.js";
import { Stage } from "../../pipeline/stage.js";
import type { Job } from "../../plan/job.js";
import type { TablePlan } from "../../plan/table-plan.js";
import { type Node, nodesIn, parseItem, parseStatement, type Statement } from "../../sql/syntax.js";

/** Whether worker threads have every stage of a job, and every function that its SQL calls. */
export function isSerializable({ table, goal }: Job): boolean {
  if (threadLocal.classes.size + threadLocal.functions.size === 0) return true;
  return !usesLocalCode([listSteps(table), goal.kind === "query" ? goal.args : []], false);
}

function listSteps({ from, steps }: TablePlan): unknown[] {
  return [...(from.kind === "union" ? from.tables.flatMap(listSteps) : []), ...steps];
}

/** Walks the stages in a value. Only a param can hold SQL: a model's data, such as its labels, is never parsed. */
function usesLocalCode(value: unknown, isParam: boolean): boolean {
  if (typeof value === "string") return isParam && callsLocalFunction(value);
  if (typeof value !== "object" || value === null || ArrayBuffer.isView(value)) return false;
  if (value instanceof Stage) {
    if (threadLocal.classes.has(value.definition.className)) return true;
    return usesLocalCode(value.params, true) || usesLocalCode(value.parts.data, false);
  }
  if (value instanceof ParamMap) return value.entries().some((entry) => usesLocalCode(entry.value, true));
  const members = value instanceof Map || value instanceof Set ? [...value.values()] : Object.values(value);
  return members.some((member) => usesLocalCode(member, isParam));
}

function callsLocalFunction(text: string): boolean {
  const isLocalCall = (node: Node): boolean =>
    node.kind === "call" && threadLocal.functions.has(node.name.toLowerCase());
  return threadLocal.functions.size > 0 && parseExpressions(text).flatMap(nodesIn).some(isLocalCall);
}

/**
 * The expressions of a SQL statement or select item, or none if the text is neither. Every text param is tried, because
 * a ParamMap does not say which of its values are SQL. A false match only keeps the job on one thread.
 */
function parseExpressions(text: string): Node[] {
  for (const parse of [(sql: string): Statement => ({ items: [parseItem(sql)] }), parseStatement]) {
    try {
      const { items, where } = parse(text);
      return [...items.flatMap((item) => ("node" in item ? [item.node] : [])), ...(where ? [where] : [])];
    } catch (error) {
      if (!(error instanceof PipefitError)) throw error;
    }
  }
  return [];
}
