import type { Frame } from "./frame.js";
import type { Transformer } from "./transformer.js";

/** Tells the columns that serve only as a label or a weight, and that cannot be made since the table lacks their source. */
export function labelPreparation(stages: readonly Transformer[], frame: Frame): (column: string) => boolean {
  const fold = (name: string): string => name.toLowerCase();
  const links = stages.flatMap((stage) => stage.columnLinks());
  const labels = new Set(stages.flatMap((stage) => stage.columnsIn("label")).map(fold));
  const absent = (column: string): boolean => {
    const link = links.find(({ outputs }) => outputs.map(fold).includes(fold(column)));
    return !frame.has(column) && (!link || link.inputs.some((input) => fold(input) !== fold(column) && absent(input)));
  };
  const onlyLabel = (column: string): boolean => {
    const readers = links.filter(({ inputs }) => inputs.map(fold).includes(fold(column)));
    const served = readers.every(
      ({ outputs }) =>
        outputs.length > 0 && outputs.every((output) => fold(output) !== fold(column) && onlyLabel(output)),
    );
    return served && (readers.length > 0 || labels.has(fold(column)));
  };
  return (column) => absent(column) && onlyLabel(column);
}
