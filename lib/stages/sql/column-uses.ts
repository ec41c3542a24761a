/**
 * How an expression uses the columns that it names: for their values, or for their text form, which depends on their
 * type.
 */

import { kindOf } from "../../columns/schema.js";
import type { ColumnUse } from "../../pipeline/scoring/model-inputs.js";
import type { Node } from "../../sql/syntax.js";

/** Functions whose result is, or is made from, the value of a column in the column's own type. */
const KEEPS_TYPE =
  /^([-+*%]|negative|positive|abs|p?mod|b?round|least|greatest|coalesce|nvl2?|ifnull|nullif|if|case|case of|array)$/;

/** Functions that convert a number or a date to text, or that accept only integers. */
const NEEDS_EXACT_TYPE =
  /^(concat(_ws)?|string|str_to_map|array_join|format_string|printf|to_json|(char(acter)?_|bit_|octet_)?length|len|[lu]case|lower|upper|initcap|[lrb]?trim|[lr]pad|left|right|substr(ing(_index)?)?|split(_part)?|replace|translate|reverse|repeat|instr|locate|contains|(starts|ends)with|[ir]?like|regexp.*|md5|sha[12]?|crc32|hash|xxhash64|hex|typeof|div|[&|^~]|shift.*)$/;

/** The uses of columns in an expression. `exact` says that the type of the expression's own result matters. */
export function columnUsesIn(node: Node, exact = false): ColumnUse[] {
  switch (node.kind) {
    case "column":
      return [{ name: node.path[0], as: exact ? "spelling" : "operand" }];
    case "cast": {
      const toText = ["string", "binary"].includes(kindOf(node.type));
      // try_cast is there to take whatever the column holds.
      return node.lenient && !toText && node.operand.kind === "column" ? [] : columnUsesIn(node.operand, toText);
    }
    case "call": {
      const name = node.name.toLowerCase();
      if (/^is(not)?null$/.test(name) && node.args[0]?.kind === "column") return [];
      const passed = NEEDS_EXACT_TYPE.test(name) || (exact && KEEPS_TYPE.test(name));
      return node.args.flatMap((arg) => columnUsesIn(arg, passed));
    }
    default:
      return [];
  }
}
