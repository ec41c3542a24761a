import type { DataType, Field, Schema } from "../../columns/schema.js";
import { param } from "../../pipeline/params/params.js";
import { type ColumnOrigin, originsInSelect } from "../../pipeline/scoring/column-origins.js";
import type { ColumnUse } from "../../pipeline/scoring/model-inputs.js";
import { Transformer } from "../../pipeline/transformer.js";
import { functions, project } from "../../plan/expressions.js";
import { filterBy } from "../../plan/filtering.js";
import type { Frame } from "../../plan/frame.js";
import { nameOf } from "../../sql/naming.js";
import {
  conjunctsOf,
  type Item,
  type Named,
  type Node,
  nodesIn,
  parseStatement,
  type Statement,
} from "../../sql/syntax.js";
import { columnUsesIn } from "./column-uses.js";

const params = {
  statement: param
    .string("SQL statement of the form SELECT expressions FROM __THIS__, with an optional WHERE clause.")
    .required(),
};

const columnsIn = (node: Node): string[] =>
  nodesIn(node).flatMap((part) => (part.kind === "column" ? part.path[0] : []));
const outputName = ({ node, alias }: Named): string => alias ?? nameOf(node);
const isNamed = (item: Item): item is Named => "node" in item;

/** Computes columns and filters rows with a Spark SQL statement that works on one row at a time. */
export class SQLTransformer extends Transformer<typeof params> {
  static readonly definition = { className: "org.apache.spark.ml.feature.SQLTransformer", params };

  #statement?: Statement;

  protected apply(frame: Frame): Frame {
    const { items, where } = this.parsed();
    return project(where ? filterBy(frame, where) : frame, items);
  }

  /** @internal A column computed from itself has no link to itself, and the WHERE condition has no links. */
  override columnLinks(): { inputs: string[]; outputs: string[] }[] {
    const { items } = this.statement;
    // Next to a plain *, an alias must be a new name, so a later item that uses it depends on the alias's inputs.
    const starred = items.some((item) => !isNamed(item) && item.of === undefined && item.except.length === 0);
    const madeFrom = new Map<string, string[]>();
    return items.filter(isNamed).flatMap((item) => {
      const output = outputName(item);
      const all = [...new Set(columnsIn(item.node).flatMap((name) => madeFrom.get(name.toLowerCase()) ?? name))];
      if (starred) madeFrom.set(output.toLowerCase(), all);
      const inputs = all.filter((name) => name.toLowerCase() !== output.toLowerCase());
      return inputs.length === 0 && all.length > 0 ? [] : { inputs, outputs: [output] };
    });
  }

  /** @internal Conditions on an absent label, such as `WHERE label IS NOT NULL`, are removed too. */
  override without(unwanted: (column: string) => boolean): SQLTransformer {
    const { items, where } = this.statement;
    const needed = (item: Item): Item[] => {
      if (!isNamed(item)) return [{ ...item, except: item.except.filter((name) => !unwanted(name)) }];
      return unwanted(outputName(item)) ? [] : [item];
    };
    const args = where ? conjunctsOf(where).filter((part) => !columnsIn(part).some(unwanted)) : [];
    const copy = this.with({});
    copy.#statement = {
      items: items.flatMap(needed),
      where: args.length > 1 ? { kind: "call", name: "and", args } : args[0],
    };
    return copy;
  }

  /** @internal */
  override columnUses(): ColumnUse[] {
    const { items, where } = this.statement;
    // A column that is only passed on is used by whichever stage reads it next.
    const computed = items.filter(isNamed).filter(({ node, alias }) => node.kind !== "column" || alias !== undefined);
    return [...computed.map((item) => item.node), ...(where ? [where] : [])].flatMap((node) => columnUsesIn(node));
  }

  /** @internal */
  override columnOrigins(): ColumnOrigin {
    return originsInSelect(this.statement.items);
  }

  /** @internal Infers a column's type from how the statement uses it. */
  override inputHints(): Schema {
    const { items, where } = this.statement;
    const roots = [...items.filter(isNamed).map((item) => item.node), ...(where ? [where] : [])];
    return roots.flatMap(nodesIn).flatMap(hintsIn);
  }

  private parsed(): Statement {
    this.#statement ??= parseStatement(this.params.statement);
    return this.#statement;
  }

  /** For use outside `apply`, where nothing else would name the stage in an error. */
  private get statement(): Statement {
    return this.checked(() => this.parsed());
  }
}

function hintsIn(node: Node): Field[] {
  if (node.kind !== "call") return [];
  const { name, args } = node;
  const withText = args.some((arg) => arg.kind === "value" && typeof arg.value === "string");
  const textual =
    name === "concat" || (withText && /^([<=>]+|in|between|case of|coalesce|nvl|ifnull|nullif|concat_ws)$/.test(name));
  return args.flatMap((arg, index) => {
    const type: DataType | undefined = textual ? "string" : functions.get(name)?.takes?.[index];
    return arg.kind === "column" && arg.path.length === 1 && type && type !== "integer" && type !== "long"
      ? { name: arg.path[0], type }
      : [];
  });
}
