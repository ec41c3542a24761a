/** Users' functions for SQL expressions. Like custom stages, they reach threads and Lambda functions by name. */
import { PipefitError, quote } from "../../columns/errors.js";
import { toColumn } from "../../columns/from-values.js";
import { functions, POSITION } from "../../plan/expressions.js";
import { implicitly } from "../../sql/coercion.js";
import { derived } from "../../sql/term.js";
import { registerModule } from "../modules.js";
import { registerFunctionName } from "../registry.js";
import {
  checkDeclaration,
  type InputRow,
  type Inputs,
  KIND_TYPES,
  type Kind,
  type KindValues,
  kindOf,
  mapRows,
} from "./row-function.js";

/** The functions that SQL's own operators and keywords stand for. */
const SYNTAX =
  /^(and|or|not|in|between|case|div|[ir]?like|isnull|isnotnull|negative|positive|concat|coalesce|nanvl|locate|unhex|interval)$/;

/** The argument of `defineUdf`. */
export interface Udf<I extends Inputs, O extends Kind> {
  /** Its name in SQL, where case does not matter. */
  readonly name: string;
  /** `import.meta.url`, by which worker threads load it. Without it, a job that calls it runs on one thread. */
  readonly module?: string;
  /** Its arguments, in order. */
  readonly inputs: I;
  readonly output: O;
  /** It may be called more than once for a row, and must then return the same value. */
  compute(row: InputRow<I>): KindValues[O] | null;
}

/**
 * Registers a function of one row, which expressions and SQLTransformer can then call. It overrides a built-in function
 * of the same name.
 */
export function defineUdf<const I extends Inputs, O extends Kind>(udf: Udf<I, O>): void {
  checkDeclaration(udf, ["compute"]);
  const name = udf.name.toLowerCase();
  if (!/^[a-z]\w*$/.test(name) || SYNTAX.test(name)) {
    throw new PipefitError(
      `${quote(udf.name)} cannot name a function. Use letters, digits and underscores, and no SQL keyword.`,
    );
  }
  const takes = Object.values(udf.inputs).map((kind) => KIND_TYPES[kindOf(kind)]);
  const type = KIND_TYPES[udf.output];
  functions.set(name, {
    arity: [takes.length, takes.length],
    takes,
    bind(operands) {
      const args = operands.map((operand, index) => implicitly(operand, takes[index]));
      return derived(type, [POSITION, ...args], (rows) => {
        const columns = args.map((arg) => rows.get(arg));
        return toColumn(mapRows(udf.inputs, rows.length, columns, udf.compute), type);
      });
    },
  });
  registerFunctionName(name, registerModule(udf.module));
}
