import { readFileSync } from "node:fs";
import { col, PipefitError, read } from "pipefit";
import { expect, test } from "vitest";
import { sparkName } from "../../support/compare.js";

const { source, cases } = JSON.parse(
  readFileSync(new URL("../../fixtures/operations/spark.json", import.meta.url), "utf8"),
);
const table = read.rows(source.rows, { partitionRows: 4 }).selectExpr(source.columns).selectExpr("*", source.nested);

/** What Spark takes, and pipefit must refuse. */
const REFUSED = [
  ["fillna", 2, ["r.p"]],
  ["union", ["r AS v"], ["named_struct('u', i, 'w', s)"]],
  ["unionByName", ["r"], ["named_struct('q', s, 'p', i) AS r"]],
].map((call) => JSON.stringify(call));

/** Spark refuses to fill a column of nothing but nulls. Here it takes the value's type. */
const FILLS_VOID = JSON.stringify(["fillna", { z: 1 }, null]);

function resultOf([method, first, second]) {
  if (method === "fillna" || method === "dropna") return table[method](first, second ?? undefined);
  if (method.startsWith("union")) return table.selectExpr(first)[method](table.selectExpr(second));
  return method === "agg" ? table.groupBy(first).agg(second) : table.groupBy(first)[method](...second);
}

async function outcomeOf(call) {
  try {
    const result = resultOf(call);
    const schema = await result.schema();
    const rows = await result.select(schema.map(({ name }) => col(name).cast("string"))).collect();
    return { schema: schema.map(({ name, type }) => `${name} ${sparkName(type)}`), rows: rows.map(Object.values) };
  } catch (error) {
    if (error instanceof PipefitError) return null;
    throw error;
  }
}

test.each(cases)("%j gives Spark's names, types and rows", async (call, recorded) => {
  if (JSON.stringify(call) === FILLS_VOID)
    return expect(await resultOf(call).select("z").collect()).toEqual(source.rows.map(() => ({ z: 1 })));
  // Spark's groups come in no order.
  const ordered = (outcome) =>
    !outcome || /union|na$/.test(call[0]) ? outcome : { ...outcome, rows: outcome.rows.map(JSON.stringify).sort() };
  expect(ordered(await outcomeOf(call))).toEqual(REFUSED.includes(JSON.stringify(call)) ? null : ordered(recorded));
});
