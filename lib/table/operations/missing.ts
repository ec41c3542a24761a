/** The steps for missing values. As in Spark, NaN counts as missing too. */
import { type NumberColumn, numberColumn } from "../../columns/column.js";
import { PipefitError, quote, within } from "../../columns/errors.js";
import { type DataType, isFloating, isNumeric, requireField } from "../../columns/schema.js";
import { param } from "../../pipeline/params/params.js";
import { computed, functions, termRef } from "../../plan/expressions.js";
import type { Frame } from "../../plan/frame.js";
import type { Ref } from "../../plan/graph.js";
import { bind } from "../../sql/bind.js";
import { cast } from "../../sql/cast.js";
import { nanTest } from "../../sql/functions/comparisons.js";
import { caseWhen, coalesce } from "../../sql/functions/conditionals.js";
import { parseExpression } from "../../sql/syntax.js";
import { constantValue, type Term } from "../../sql/term.js";
import { Operation } from "./operation.js";

const dropParams = {
  subset: param.strings("Columns or struct fields to check. The default is all columns."),
  how: param
    .choice("Whether to drop a row when any value is missing, or only when all are.", ["any", "all"])
    .default("any"),
  thresh: param.int("Minimum number of non-missing values in a row. It overrides how.", { min: 0 }),
};

/** Drops rows with missing values. */
export class DropMissing extends Operation<typeof dropParams> {
  static readonly definition = { className: "pipefit.table.dropna", params: dropParams, internal: true };

  protected shape(frame: Frame): Frame {
    const { subset = frame.schema.map((field) => field.name), how, thresh } = this.params;
    const refs = subset.map((name) =>
      frame.has(name) ? frame.column(name) : computed(frame, { node: { kind: "column", path: [name] } }),
    );
    const needed = thresh ?? (how === "any" ? refs.length : 1);
    const mask = frame.deriveShared(`${needed} present`, { type: "boolean" }, [frame.position, ...refs], (inputs) => {
      const [{ length }, ...each] = inputs;
      const present = new Float64Array(length).fill(each.length);
      for (const [index, column] of each.entries()) {
        const { valid } = column;
        const values = isFloating(refs[index].field.type) ? (column as NumberColumn).values : null;
        for (let row = 0; (valid || values) && row < length; row++) {
          if ((valid !== null && valid[row] === 0) || (values !== null && Number.isNaN(values[row]))) present[row]--;
        }
      }
      for (let row = 0; row < length; row++) present[row] = present[row] >= needed ? 1 : 0;
      return numberColumn(present);
    });
    return frame.filter(mask);
  }
}

const fillParams = {
  value: param.string("Replacement value, as a SQL literal.").required(),
  subset: param.strings("Columns to fill. The default is all columns."),
  strict: param
    .boolean("Whether to cast the value for a column of another type, instead of skipping that column.")
    .default(false),
};

/** Replaces missing values with a constant. A column keeps its type. */
export class FillMissing extends Operation<typeof fillParams> {
  static readonly definition = { className: "pipefit.table.fillna", params: fillParams, internal: true };

  protected shape(frame: Frame): Frame {
    const { value, subset, strict } = this.params;
    const column = (): never => {
      throw new PipefitError(`the value must be a literal, but is ${value}.`);
    };
    const filler = bind(parseExpression(value), { column, functions });
    const chosen = subset && new Set(subset.map((name) => requireField(frame.schema, name)));
    const suits = (type: DataType): boolean => (isNumeric(type) ? isNumeric(filler.type) : type === filler.type);
    const filled = (ref: Ref): Ref => {
      const { name, type } = ref.field;
      const fill = within(`column ${quote(name)}`, () => {
        const converted = type === "void" ? filler : cast(filler, type);
        constantValue(converted, "the value");
        return converted;
      });
      const make = (term: Term): Term =>
        coalesce([isFloating(type) ? caseWhen([nanTest(term), fill, term]) : term, fill]);
      const result = termRef(frame, `fill ${value}`, (input) => make(input(ref)));
      return { ...result, field: { name, type: result.field.type } };
    };
    return frame.select(
      frame.columns.map((ref, index) =>
        chosen?.has(index) !== false && (strict || suits(ref.field.type)) ? filled(ref) : ref,
      ),
    );
  }
}
