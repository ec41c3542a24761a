/** Each part that is written by hand, beside its best library. docs/libraries.md has the results. */
import { printTable } from "../processes.js";
import { algebraComparisons } from "./algebra.js";
import { formatComparisons } from "./formats.js";

/** Prints the table. */
export async function libraries(): Promise<void> {
  const comparisons = [...(await formatComparisons()), ...(await algebraComparisons())];
  printTable(
    "Our code and libraries, in processor time",
    comparisons.map(({ part, library, input, ours, theirs }) => ({
      Part: part,
      Library: library,
      Input: input,
      "Ours, ms": ours.toFixed(1),
      "Library, ms": theirs.toFixed(1),
    })),
  );
}
