/** The steps that select, compute and rename columns. */

import { quote, suggest } from "../../columns/errors.js";
import { foldName } from "../../columns/names.js";
import { indexOfField } from "../../columns/schema.js";
import { param } from "../../pipeline/params/params.js";
import { type ColumnOrigin, originsInSelect } from "../../pipeline/scoring/column-origins.js";
import type { FitContext } from "../../plan/aggregation.js";
import { computed, project } from "../../plan/expressions.js";
import type { Frame } from "../../plan/frame.js";
import { parseExpression, parseItem } from "../../sql/syntax.js";
import { Operation } from "./operation.js";

const selectParams = { items: param.strings("The select list, in SQL.").required() };

/** Keeps only the columns of a select list. */
export class Select extends Operation<typeof selectParams> {
  static readonly definition = { className: "pipefit.table.select", params: selectParams, internal: true };
  protected override readonly keepsRows = true;

  protected override columnOrigins(): ColumnOrigin {
    return originsInSelect(this.params.items.map(parseItem));
  }

  protected shape(frame: Frame): Frame {
    return project(frame, this.params.items.map(parseItem));
  }
}

const withColumnParams = {
  name: param.string("The column to add or replace.").required(),
  expression: param.string("Its value, in SQL.").required(),
};

/** Adds a column, or replaces one in place. */
export class WithColumn extends Operation<typeof withColumnParams> {
  static readonly definition = { className: "pipefit.table.withColumn", params: withColumnParams, internal: true };
  protected override readonly keepsRows = true;

  protected override columnOrigins(): ColumnOrigin {
    return (name) => (name === foldName(this.params.name) ? undefined : name);
  }

  protected shape(frame: Frame): Frame {
    const { name, expression } = this.params;
    const ref = computed(frame, { node: parseExpression(expression), alias: name });
    return frame.has(name) ? frame.replace(name, ref) : frame.append(name, ref);
  }
}

/** The position of a column, or -1. Spark ignores a missing column, which hides a misspelling, so this warns. */
function findOrWarn(frame: Frame, context: FitContext, name: string): number {
  const index = indexOfField(frame.schema, name);
  if (index >= 0) return index;
  const names = frame.schema.map((field) => field.name);
  context.warn(frame, `there is no column ${quote(name)}. ${suggest(name, names)}`);
  return -1;
}

const dropParams = { columns: param.strings("The columns to drop.").required() };

/** Drops columns. */
export class Drop extends Operation<typeof dropParams> {
  static readonly definition = { className: "pipefit.table.drop", params: dropParams, internal: true };
  protected override readonly keepsRows = true;

  protected shape(frame: Frame, context: FitContext): Frame {
    const dropped = new Set(this.params.columns.map((name) => findOrWarn(frame, context, name)));
    return frame.select(frame.columns.filter((_, index) => !dropped.has(index)));
  }
}

const renameParams = {
  from: param.string("The column's name.").required(),
  to: param.string("Its new name.").required(),
};

/** Renames a column. */
export class Rename extends Operation<typeof renameParams> {
  static readonly definition = { className: "pipefit.table.withColumnRenamed", params: renameParams, internal: true };
  protected override readonly keepsRows = true;

  protected override columnOrigins(): ColumnOrigin {
    return (name) => (name === foldName(this.params.to) ? foldName(this.params.from) : name);
  }

  protected shape(frame: Frame, context: FitContext): Frame {
    const { from, to } = this.params;
    const index = findOrWarn(frame, context, from);
    if (index < 0) return frame;
    const renamed = frame.select(frame.columns.toSpliced(index, 1)).append(to, frame.columns[index]).columns;
    return frame.select(frame.columns.with(index, renamed[renamed.length - 1]));
  }
}
