import { bareName } from "../table/schema.js";
import type { Frame } from "./frame.js";
import type { Transformer } from "./transformer.js";

/** Tells the columns that serve only as a label or a weight, and that cannot be made since the table lacks their source. */
export function labelPreparation(stages: readonly Transformer[], frame: Frame): (column: string) => boolean {
  const fold = (name: string): string => bareName(name).toLowerCase();
  const links = stages.flatMap((stage) => stage.columnLinks());
  const labels = new Set(stages.flatMap((stage) => stage.columnsIn("label")).map(fold));
  const present = new Set(frame.schema.map(({ name }) => fold(name)));
  // `path` has the columns on the way here: SQL can make two columns from each other.
  const absent = (column: string, path: readonly string[]): boolean => {
    const link = links.find(({ outputs }) => outputs.map(fold).includes(column));
    const lacks = (input: string): boolean =>
      input !== column && (path.includes(input) || absent(input, [...path, column]));
    return !present.has(column) && (!link || link.inputs.map(fold).some(lacks));
  };
  const onlyLabel = (column: string, path: readonly string[]): boolean => {
    const readers = links.filter(({ inputs }) => inputs.map(fold).includes(column));
    const leadsOn = (output: string): boolean =>
      output !== column && !path.includes(output) && onlyLabel(output, [...path, column]);
    const served = readers.every(({ outputs }) => outputs.length > 0 && outputs.map(fold).every(leadsOn));
    return served && (readers.length > 0 || labels.has(column));
  };
  return (column) => absent(fold(column), []) && onlyLabel(fold(column), []);
}
