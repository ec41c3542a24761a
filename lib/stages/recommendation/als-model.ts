import { type Column, listColumn, numberColumn } from "../../columns/column.js";
import { doublesToFill } from "../../columns/memory/allocation.js";
import { splitBatch } from "../../columns/rows.js";
import { arrayOf, type Schema } from "../../columns/schema.js";
import { param } from "../../pipeline/params/params.js";
import { predictionCol, sparkOnly } from "../../pipeline/params/shared-params.js";
import { Model } from "../../pipeline/transformer.js";
import type { Frame } from "../../plan/frame.js";
import { Table } from "../../table/table.js";
import { type Factors, idInput, predictRating, tableOf } from "./factors.js";
import { Recommend } from "./recommendations.js";
import { type AlsData, savedFactors } from "./saving.js";

/** The params that ALS passes to its model. */
export const modelParams = {
  userCol: param.column("input", "Name of the column of user ids, which must be 32-bit integers.").default("user"),
  itemCol: param.column("input", "Name of the column of item ids, which must be 32-bit integers.").default("item"),
  predictionCol,
  coldStartStrategy: param
    .choice("How to handle a row whose user or item was not in the training data: predict NaN, or drop the row.", [
      "nan",
      "drop",
    ])
    .default("nan"),
  blockSize: param.int(sparkOnly("Block size for stacking factors into matrices."), { min: 1 }).default(4096),
};

/** The number of ids per partition in the tables that a model returns. */
const PARTITION_ROWS = 16_384;

/**
 * A matrix factorization model that predicts ratings and makes recommendations. It computes in 32-bit floats, as Spark
 * does.
 */
export class ALSModel extends Model<typeof modelParams, AlsData> {
  static readonly definition = {
    className: "org.apache.spark.ml.recommendation.ALSModel",
    params: modelParams,
    persistence: savedFactors,
  };

  /** The number of latent factors per user and per item. */
  get rank(): number {
    return this.data.rank;
  }

  /** The user factors, one row per user, with the columns `id` and `features`. */
  get userFactors(): Table {
    return factorTable(this.data.users, this.rank);
  }

  /** The item factors, one row per item, with the columns `id` and `features`. */
  get itemFactors(): Table {
    return factorTable(this.data.items, this.rank);
  }

  /**
   * Returns one row per user, with `recommendations`: the top `count` items and their predicted ratings, best first.
   * Items that the user has already rated are included.
   */
  recommendForAllUsers(count: number): Table {
    return idTable(this.params.userCol, this.data.users).through(this.recommending("users", count));
  }

  /**
   * Returns one row per item, with `recommendations`: the top `count` users and their predicted ratings, best first.
   */
  recommendForAllItems(count: number): Table {
    return idTable(this.params.itemCol, this.data.items).through(this.recommending("items", count));
  }

  /** Like `recommendForAllUsers`, once for each known user in the table's `userCol`. */
  recommendForUserSubset(table: Table, count: number): Table {
    return table.through(this.recommending("users", count, true));
  }

  /** Like `recommendForAllItems`, once for each known item in the table's `itemCol`. */
  recommendForItemSubset(table: Table, count: number): Table {
    return table.through(this.recommending("items", count, true));
  }

  protected apply(frame: Frame): Frame {
    const { userCol, itemCol, predictionCol, coldStartStrategy } = this.params;
    const { rank, users, items } = this.data;
    const inputs = [idInput(frame, userCol), idInput(frame, itemCol)] as const;
    const prediction = frame.derive("prediction", { type: "float" }, inputs, ([userIds, itemIds]) => {
      const ratings = doublesToFill(userIds.length);
      const userTable = tableOf(users.ids);
      const itemTable = tableOf(items.ids);
      for (let row = 0; row < ratings.length; row++) {
        const user = userTable.find(userIds.values[row] | 0);
        const item = itemTable.find(itemIds.values[row] | 0);
        ratings[row] = user < 0 || item < 0 ? Number.NaN : predictRating(users.values, user, items.values, item, rank);
      }
      return numberColumn(ratings);
    });
    const predicted = predictionCol ? frame.append(predictionCol, prediction) : frame;
    if (coldStartStrategy === "nan") return predicted;
    return predicted.filter(
      frame.derive("known", { type: "boolean" }, [prediction], ([{ values }]) =>
        numberColumn(values.map((rating) => Number(!Number.isNaN(rating)))),
      ),
    );
  }

  private recommending(side: "users" | "items", count: number, subset = false): Recommend {
    const { userCol, itemCol } = this.params;
    const { rank, users, items } = this.data;
    return side === "users"
      ? new Recommend({ idCol: userCol, candidateCol: itemCol, count, subset }, { rank, own: users, candidates: items })
      : new Recommend(
          { idCol: itemCol, candidateCol: userCol, count, subset },
          { rank, own: items, candidates: users },
        );
  }
}

function buildTable(schema: Schema, columns: readonly Column[]): Table {
  const batches = [...splitBatch({ length: columns[0].length, columns }, PARTITION_ROWS)];
  return new Table({ from: { kind: "memory", schema, batches }, steps: [] });
}

function idTable(name: string, { ids }: Factors): Table {
  return buildTable([{ name, type: "integer" }], [numberColumn(new Float64Array(ids))]);
}

function factorTable({ ids, values }: Factors, rank: number): Table {
  const offsets = new Int32Array(ids.length + 1).map((_, place) => place * rank);
  return buildTable(
    [
      { name: "id", type: "integer" },
      { name: "features", type: arrayOf("float") },
    ],
    [numberColumn(new Float64Array(ids)), listColumn(offsets, numberColumn(new Float64Array(values)))],
  );
}
