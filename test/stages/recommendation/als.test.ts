import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { ALS, CrossValidator, local, ParamGridBuilder, RegressionEvaluator, read } from "../../../lib/index.js";
import { uniformStream } from "../../../lib/math/random.js";
import { randomDirections } from "../../../lib/stages/recommendation/alternation.js";
import { seenFrom } from "../../../lib/stages/recommendation/grouped-ratings.js";
import { planSlices, slicedAlternation } from "../../../lib/stages/recommendation/sliced-alternation.js";
import { expectClose } from "../../support/compare.js";
import { scratch } from "../../support/scratch.js";
import { solveSlowly } from "./reference.js";

const draw = uniformStream(6);
const rows = Array.from({ length: 12 * 9 }, (_, k) => ({
  user: 10 * (k % 12) - 20,
  item: Math.floor(k / 12),
  rating: Math.round(6 * draw()) - 1,
})).filter(() => draw() < 0.6);
const table = read.rows(rows, { partitionRows: 25 });
const quiet = { onProgress() {} };
const dot = (a, b) => a.reduce((total, value, k) => total + value * b[k], 0);
const vectors = async (factors) => new Map((await factors.collect()).map(({ id, features }) => [id, features]));

test.each([
  { implicitPrefs: false, nonnegative: false },
  { implicitPrefs: true, nonnegative: false },
  { implicitPrefs: false, nonnegative: true },
  { implicitPrefs: true, nonnegative: true },
])("the users' vectors minimize the objective, which decreases and is reported: %o", async (params) => {
  const [regParam, alpha] = [0.2, 3];
  const model = await new ALS({ rank: 3, maxIter: 3, regParam, alpha, ...params }).fit(table);
  const [users, items] = [await vectors(model.userFactors), await vectors(model.itemFactors)];
  const objective = () => {
    let total = 0;
    for (const [user, x] of users) {
      for (const [item, y] of items) {
        const rating = rows.find((row) => row.user === user && row.item === item)?.rating;
        if (params.implicitPrefs) total += (1 + alpha * Math.abs(rating ?? 0)) * (Number(rating > 0) - dot(x, y)) ** 2;
        else if (rating !== undefined) total += (rating - dot(x, y)) ** 2;
        if (params.implicitPrefs ? rating > 0 : rating !== undefined) total += regParam * (dot(x, x) + dot(y, y));
      }
    }
    return total;
  };
  const { objectiveHistory } = model.summary;
  const reached = objective();
  expectClose(objectiveHistory[3], reached, 1e-6);
  expect(objectiveHistory).toEqual(objectiveHistory.toSorted((a, b) => b - a));
  expect([...users.values(), ...items.values()].flat().some((value) => value < 0)).toBe(!params.nonnegative);
  for (const [k, step] of [
    [0, 1e-3],
    [1, -1e-3],
    [2, 1e-3],
  ]) {
    for (const x of [...users.values()].filter((x) => !params.nonnegative || x[k] + step >= 0)) {
      x[k] += step;
      expect(objective()).toBeGreaterThan(reached);
      x[k] -= step;
    }
  }
});

const ids = { users: new Int32Array(12).map((_, k) => 10 * k - 20), items: new Int32Array(9).map((_, k) => k) };
const packed = {
  users: Int32Array.from(rows, ({ user }) => (user + 20) / 10),
  items: Int32Array.from(rows, ({ item }) => item),
  values: Float32Array.from(rows, ({ rating }) => rating),
};

/** Runs an aggregation on the ratings as two partitions. */
function drive(aggregation) {
  const part = (...range) => [
    { packed: Object.fromEntries(Object.entries(packed).map(([name, all]) => [name, all.slice(...range)])) },
  ];
  let [step, count] = [{ next: aggregation.begin() }, 0];
  for (; step.next; count++) {
    const [left, right] = [part(0, 20), part(20)].map((batch) =>
      aggregation.add(step.next, aggregation.zero(step.next), batch),
    );
    step = aggregation.step(step.next, aggregation.merge(left, right));
  }
  return { ...step.done, count };
}

test.each([1, 20, 1000])(
  "ratings that are gathered %i at a time give the factors that ratings in memory do",
  async (budget) => {
    const estimator = new ALS({ rank: 5, maxIter: 2, implicitPrefs: true });
    const slices = drive(planSlices([], ids, budget));
    const sizes = ["users", "items"].flatMap((side) =>
      slices[side].slice(1).map((end, k) => packed[side].filter((id) => id >= slices[side][k] && id < end).length),
    );
    expect(slices.largest).toBe(Math.max(...sizes));
    if (budget === 1) expect(sizes.length).toBe(12 + 9);
    else expect(slices.largest).toBeLessThanOrEqual(budget);
    const sliced = drive(slicedAlternation([], ids, slices, estimator.params));
    const { data, summary } = await estimator.fit(table);
    expect(sliced).toMatchObject({ users: data.users.values, items: data.items.values, count: 2 * sizes.length });
    expectClose(sliced.history, summary.objectiveHistory);
  },
);

function fitSlowly(options) {
  const { params } = new ALS(options);
  let users = randomDirections(ids.users, params);
  const history = [];
  for (let iteration = 0; iteration < params.maxIter; iteration++) {
    const items = solveSlowly(params, 9, seenFrom("items", packed), users);
    const { values, loss, penalty } = solveSlowly(params, 12, seenFrom("users", packed), items.values);
    if (iteration === 0) history.push(items.atZero + items.ridges);
    history.push(loss + penalty + items.penalty);
    users = values;
  }
  return { users, history };
}

test.each([{ rank: 1 }, { rank: 4, nonnegative: true }, { rank: 9, implicitPrefs: true, alpha: 3 }, { rank: 18 }])(
  "the factors are those of plain sums in doubles: %o",
  async (params) => {
    const expected = fitSlowly({ ...params, maxIter: 2 });
    const model = await new ALS({ ...params, maxIter: 2 }).fit(table);
    expectClose([...(await vectors(model.userFactors)).values()].flat(), [...expected.users], 1e-6);
    expectClose(model.summary.objectiveHistory, expected.history, 1e-6);
  },
);

test("ratings in memory give bit-identical factors however they are partitioned, filtered and united", async () => {
  const padded = rows.flatMap((row, k) => [...Array(k % 7).fill({ ...row, rating: 99 }), row]);
  const tables = [table, read.rows(rows), read.rows(padded, { partitionRows: 3 }).where("rating < 99")];
  tables.push(read.rows(rows.slice(0, 20)).union(read.rows(rows.slice(20))));
  const fits = [];
  for (const each of tables) {
    const model = await new ALS({ rank: 5, maxIter: 2 }).fit(each);
    fits.push([await vectors(model.userFactors), await vectors(model.itemFactors), model.summary.objectiveHistory]);
  }
  expect(fits).toEqual(tables.map(() => fits[0]));
});

describe("a fitted model", async () => {
  const model = await new ALS({ rank: 3, maxIter: 2 }).fit(table);
  const pairs = [
    { user: 0, item: 1 },
    { user: 5, item: 1 },
    { user: 0, item: 77 },
  ];

  test("gives an unknown user or item NaN, or drops the row", async () => {
    const scored = await model.transform(read.rows(pairs)).collect();
    expect(scored.map((row) => Number.isNaN(row.prediction))).toEqual([false, true, true]);
    expect(await model.with({ coldStartStrategy: "drop" }).transform(read.rows(pairs)).collect()).toEqual([scored[0]]);
  });

  const best = (own, id, other, candidates, count) =>
    [...new Set(rows.map((row) => row[other]))]
      .map((each) => ({ [other]: each, rating: model.predictOne({ [own]: id, [other]: each }).prediction }))
      .sort((a, b) => b.rating - a.rating)
      .slice(0, Math.min(count, candidates));

  test.each([1, 3, 50])("recommends the %i that it rates highest", async (count) => {
    const [users, items] = [
      await model.recommendForAllUsers(count).collect(),
      await model.recommendForAllItems(count).collect(),
    ];
    expect([users.length, items.length]).toEqual([12, 9]);
    for (const { user, recommendations } of users)
      expect(recommendations).toEqual(best("user", user, "item", 9, count));
    for (const { item, recommendations } of items)
      expect(recommendations).toEqual(best("item", item, "user", 12, count));
  });

  test("recommends once to each known member of a subset, also in other threads", async () => {
    const subset = read.rows(
      [30, 5, 30, -20, 30].map((user) => ({ user, item: user / 5 })),
      { partitionRows: 2 },
    );
    const out = join(scratch(), "out");
    await model.recommendForUserSubset(subset, 2).write.parquet(out, { on: local({ workers: 2 }) });
    const expected = [30, -20].map((user) => ({ user, recommendations: best("user", user, "item", 9, 2) }));
    expect(await read.parquet(out).collect()).toEqual(expected);
    expect((await model.recommendForItemSubset(subset, 2).collect()).map((row) => row.item)).toEqual([6, 1]);
  });
});

test("tuning does not choose among scores that a cold start has made NaN", async () => {
  const als = new ALS({ rank: 2, maxIter: 1 });
  const lonely = read.rows([...rows, { user: 999, item: 1, rating: 3 }]);
  const tuning = (estimator) =>
    new CrossValidator({
      estimator,
      estimatorParamMaps: new ParamGridBuilder().addGrid(als, "regParam", [0.1, 1]).build(),
      evaluator: new RegressionEvaluator({ labelCol: "rating" }),
      numFolds: 2,
    }).fit(lonely, quiet);
  await expect(tuning(als)).rejects.toThrow(/NaN/);
  expect((await tuning(als.with({ coldStartStrategy: "drop" }))).avgMetrics.every(Number.isFinite)).toBe(true);
});

test("with no penalty and too few ratings, the factors are finite and fit them, with a warning", async () => {
  const [warnings, few] = [[], read.rows(rows.slice(0, 5))];
  const model = await new ALS({ regParam: 0, maxIter: 2 }).fit(few, {
    onProgress: (event) => event.message && warnings.push(event.message),
  });
  for (const { rating, prediction } of await model.transform(few).collect()) expectClose(prediction, rating, 1e-5);
  expect(warnings).toEqual([expect.stringMatching(/too few ratings.*Raise regParam/)]);
});

test.each([
  [{ user: 1.5 }, /row 2: column "user" holds 1.5.*StringIndexer/],
  [{ item: 2 ** 31 }, /row 2: column "item" holds 2147483648/],
  [{ user: null }, /row 2: column "user" is null/],
  [{ rating: 1e39 }, /row 2: .*finite as a 32-bit float/],
])("refuses %o", async (change, message) => {
  await expect(new ALS().fit(read.rows([rows[0], { ...rows[1], ...change }]))).rejects.toThrow(message);
});

test("refuses more factors than fit in a worker", async () => {
  const many = read.rows(Array.from({ length: 40_000 }, (_, k) => ({ user: k, item: k })));
  await expect(new ALS({ rank: 1024, ratingCol: "" }).fit(many)).rejects.toThrow(
    /more than 65536 users and items.*Lower the rank/,
  );
});
