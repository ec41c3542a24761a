import { PipefitError, quote } from "../../columns/errors.js";
import { takeRows } from "../../columns/rows.js";
import { type Field, isNumeric, wrongType } from "../../columns/schema.js";
import { param } from "../../pipeline/params/params.js";
import type { ColumnOrigin } from "../../pipeline/scoring/column-origins.js";
import type { FitContext } from "../../plan/aggregation.js";
import { computed, project } from "../../plan/expressions.js";
import { Frame } from "../../plan/frame.js";
import { type Filter, type Ref, type Scope, unionScope } from "../../plan/graph.js";
import { quoteName } from "../../sql/builder.js";
import { isOrdered } from "../../sql/cells.js";
import { nameOf } from "../../sql/naming.js";
import { type Node, parseItem } from "../../sql/syntax.js";
import { AGGREGATES, type Aggregate } from "./aggregates.js";
import { grouping } from "./groups.js";
import { positionsBetween } from "./limit.js";
import { Operation, waiting } from "./operation.js";

const params = {
  keys: param.strings("Grouping keys, as a select list.").required(),
  aggregates: param.strings("Aggregates to compute for each group, as a select list.").required(),
  ofNumbers: param.string("Aggregate to also compute for every numeric column."),
};

const ONE: Node = { kind: "number", text: "1" };

/** One row for each group, in the order of the keys. */
export class GroupBy extends Operation<typeof params> {
  static readonly definition = { className: "pipefit.table.groupBy", params, internal: true };

  protected override columnOrigins(): ColumnOrigin {
    return () => undefined;
  }

  protected shape(frame: Frame, context: FitContext): Frame {
    const selected = project(frame, this.params.keys.map(parseItem));
    const keys = selected.schema.map((field) => {
      if (!isOrdered(field.type)) throw wrongType(field, "of a type that has an order", "Group by another column.");
      return selected.column(field.name);
    });
    const { aggregates, ofNumbers } = this.params;
    const numbers = ofNumbers === undefined ? [] : frame.schema.filter(({ type }) => isNumeric(type));
    const measures = [...aggregates, ...numbers.map(({ name }) => `${ofNumbers}(${quoteName(name)})`)].map((text) =>
      parseMeasure(frame, text),
    );
    const schema = [...keys, ...measures].map(({ field }) => field);
    const groups = context.aggregate(frame, grouping(frame.position, keys, measures));
    if (!groups) return schema.reduce((result, field) => result.promise(field.name, field), waiting(frame, []));
    if (groups.length > frame.span) throw new PipefitError("the table has no rows. Check its location.");
    // The groups reuse the positions of the first rows, from which nothing else is read, so they need no source of
    // their own.
    const first = positionsBetween(
      new Frame({ ...frame.select([]), scope: unfiltered(frame.scope) }),
      0,
      groups.length,
    );
    const rows = new Frame({ ...first, scope: { ...(first.scope as Filter), grouped: true } });
    return schema.reduce(
      (result, field, index) =>
        result.add(field.name, field, [rows.position], ([{ values }]) =>
          takeRows(groups.columns[index], Int32Array.from(values)),
        ),
      rows,
    );
  }
}

function unfiltered(scope: Scope): Scope {
  if (scope.kind === "filter") return unfiltered(scope.parent);
  return scope.kind === "union" ? unionScope(scope.parts.map(unfiltered)) : scope;
}

function parseMeasure(frame: Frame, text: string): { field: Field; input: Ref; aggregate: Aggregate } {
  const item = parseItem(text);
  const call = "node" in item && item.node.kind === "call" ? item.node : undefined;
  const make = call && AGGREGATES.get(call.name);
  if (!call || !make || (call.args.length !== 1 && !(call.name === "count" && call.args.length === 0))) {
    throw new PipefitError(
      `${quote(text)} is not count, sum, mean, min or max of one expression. Compute anything else from those, with withColumn.`,
    );
  }
  const [operand = ONE] = call.args;
  const plain = computed(frame, { node: operand });
  const aggregate = make(plain.field);
  const input = computed(frame, { node: { kind: "cast", operand, type: aggregate.input, lenient: false } });
  const name = nameOf({ kind: "call", name: call.name, args: [operand] });
  return { field: { name: ("alias" in item && item.alias) || name, type: aggregate.type }, input, aggregate };
}
