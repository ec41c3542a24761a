import { foldName } from "../../columns/names.js";
import type { Frame } from "../../plan/frame.js";
import type { Transformer } from "../transformer.js";

type Link = ReturnType<Transformer["columnLinks"]>[number];

/** For each column, the links that have it on one side. */
function linksBy(links: readonly Link[], side: keyof Link): Map<string, Link[]> {
  const found = new Map<string, Link[]>();
  for (const link of links) {
    for (const column of link[side]) {
      const others = found.get(column);
      if (others) others.push(link);
      else found.set(column, [link]);
    }
  }
  return found;
}

/**
 * Returns a test for the columns that serve only as a label or a weight, and that cannot be computed because the table
 * lacks their source.
 */
export function labelPreparation(stages: readonly Transformer[], frame: Frame): (column: string) => boolean {
  const links = stages
    .flatMap((stage) => stage.columnLinks())
    .map(({ inputs, outputs }) => ({ inputs: inputs.map(foldName), outputs: outputs.map(foldName) }));
  const [producers, consumers] = [linksBy(links, "outputs"), linksBy(links, "inputs")];
  const labels = new Set(stages.flatMap((stage) => stage.columnsIn("label")).map(foldName));
  const present = new Set(frame.schema.map(({ name }) => foldName(name)));
  // `path` has the columns visited so far, because SQL can compute two columns from each other.
  const absent = (column: string, path: readonly string[]): boolean => {
    const link = producers.get(column)?.[0];
    const lacks = (input: string): boolean =>
      input !== column && (path.includes(input) || absent(input, [...path, column]));
    return !present.has(column) && (!link || link.inputs.some(lacks));
  };
  const onlyLabel = (column: string, path: readonly string[]): boolean => {
    const readers = consumers.get(column) ?? [];
    const leadsOn = (output: string): boolean =>
      output !== column && !path.includes(output) && onlyLabel(output, [...path, column]);
    const served = readers.every(({ outputs }) => outputs.length > 0 && outputs.every(leadsOn));
    return served && (readers.length > 0 || labels.has(column));
  };
  return (column) => onlyLabel(foldName(column), []) && absent(foldName(column), []);
}
