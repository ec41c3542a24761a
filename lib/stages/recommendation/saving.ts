/** Factors in Spark's saved format: a table for each side, with a row for each id. */
import { cell, type RowOf } from "../../pipeline/persistence/cells.js";
import type { FolderReader, Persistence } from "../../pipeline/persistence/folder.js";
import type { Factors } from "./factors.js";

/** The data of a fitted ALS model. */
export interface AlsData {
  readonly rank: number;
  readonly users: Factors;
  readonly items: Factors;
}

const cells = { id: cell.int, features: cell.floats };

/** Saves and loads an ALS model. */
export const savedFactors: Persistence<{ readonly data: AlsData }> = {
  save({ data: { rank, users, items } }, folder) {
    folder.metadata({ rank });
    folder.table("userFactors", cells, toRows(users, rank));
    folder.table("itemFactors", cells, toRows(items, rank));
  },
  async load(folder) {
    const { rank } = folder.metadata;
    if (typeof rank !== "number" || !Number.isInteger(rank) || rank < 1) throw folder.damaged("it has no rank");
    const users = await readFactors(folder, "userFactors", rank);
    return { data: { rank, users, items: await readFactors(folder, "itemFactors", rank) } };
  },
};

function toRows({ ids, values }: Factors, rank: number): RowOf<typeof cells>[] {
  const doubles = new Float64Array(values);
  return Array.from(ids, (id, place) => ({ id, features: doubles.subarray(place * rank, (place + 1) * rank) }));
}

async function readFactors(folder: FolderReader, path: string, rank: number): Promise<Factors> {
  const rows = (await folder.table(path, cells)).sort((a, b) => a.id - b.id);
  const odd = rows.find(({ id, features }, place) => features.length !== rank || id === rows[place - 1]?.id);
  if (odd) throw folder.damaged(`in ${path}, id ${odd.id} does not have one vector of ${rank} numbers`);
  const values = new Float32Array(rows.length * rank);
  for (const [place, { features }] of rows.entries()) values.set(features, place * rank);
  return { ids: Int32Array.from(rows, ({ id }) => id), values };
}
