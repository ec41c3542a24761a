/** Factors in Spark's saved format: a table for each side, with a row for each id. */
import { cell } from "../../pipeline/persistence/cells.js";
import type { FolderReader, Persistence } from "../../pipeline/persistence/folder.js";
import type { NumberTable } from "../../pipeline/persistence/number-tables.js";
import { type Factors, tableOf } from "./factors.js";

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
    folder.numberTable("userFactors", cells, toTable(users, rank));
    folder.numberTable("itemFactors", cells, toTable(items, rank));
  },
  async load(folder) {
    const { rank } = folder.metadata;
    if (typeof rank !== "number" || !Number.isInteger(rank) || rank < 1) throw folder.damaged("it has no rank");
    const users = await readFactors(folder, "userFactors", rank);
    return { data: { rank, users, items: await readFactors(folder, "itemFactors", rank) } };
  },
};

function toTable({ ids, values }: Factors, rank: number): NumberTable<typeof cells> {
  const offsets = new Int32Array(ids.length + 1).map((_, place) => place * rank);
  return { id: new Float64Array(ids), features: { offsets, values: new Float64Array(values) } };
}

async function readFactors(folder: FolderReader, path: string, rank: number): Promise<Factors> {
  const { id, features } = await folder.numberTable(path, cells);
  const { offsets } = features;
  const ids = new Int32Array(id).sort();
  const odd =
    id.find((_, row) => offsets[row + 1] - offsets[row] !== rank) ?? ids.find((each, place) => each === ids[place - 1]);
  if (odd !== undefined) throw folder.damaged(`in ${path}, id ${odd} does not have one vector of ${rank} numbers`);
  const table = tableOf(ids);
  const values = new Float32Array(ids.length * rank);
  for (let row = 0, from = 0; row < id.length; row++) {
    for (let to = table.find(id[row] | 0) * rank, k = 0; k < rank; k++) values[to + k] = features.values[from++];
  }
  return { ids, values };
}
