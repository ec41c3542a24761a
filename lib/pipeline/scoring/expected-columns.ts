/** What a model expects of its input columns, traced back through earlier steps to the readers. */

import { isNumeric } from "../../columns/schema.js";
import type { ExpectedColumn, ExpectedColumns } from "../../formats/expected-columns.js";
import type { Transformer } from "../transformer.js";
import type { ColumnOrigin } from "./column-origins.js";
import { guessedType } from "./input-schema.js";
import type { ModelInput } from "./model-inputs.js";

/** The expectations of a step's output, for the input columns that those are copies of. */
export function traceExpected(
  after: ExpectedColumns,
  origins: () => ColumnOrigin,
  keepsRows: boolean,
): ExpectedColumns {
  const before = new Map<string, ExpectedColumn>();
  const originOf = after.size > 0 ? origins() : undefined;
  for (const [name, column] of after) {
    const origin = originOf?.(name);
    // The step may drop the very rows that the model could not take.
    if (origin !== undefined) before.set(origin, { ...column, numeric: column.numeric && keepsRows });
  }
  return before;
}

/** What a model expects of the columns that it reads, by their names in lower case. */
export function expectedInputs(model: Transformer): ExpectedColumns {
  const expected = new Map<string, ExpectedColumn>();
  for (const input of new Set(model.modelInputs.values())) {
    const column = buildExpectation(model, input);
    if (column) expected.set(input.name.toLowerCase(), column);
  }
  return expected;
}

function buildExpectation(model: Transformer, input: ModelInput): ExpectedColumn | undefined {
  const type = input.type ?? guessedType(model, input);
  if (type === undefined || type === "void") return undefined;
  return {
    type,
    guessed: !input.record,
    spelling: input.record?.spelling,
    numeric: isNumeric(type) && input.uses.some((use) => use.as === "value"),
    labelSpellings: type === "string" && input.labels.size > 0 ? input.labelSpellings : undefined,
  };
}
