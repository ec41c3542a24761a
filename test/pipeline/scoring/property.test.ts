/** A row's score depends neither on the other rows of its file, nor on the format, nor on the way it is scored. */
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import {
  FeatureHasher,
  Imputer,
  LinearRegression,
  loadModel,
  local,
  OneHotEncoder,
  Pipeline,
  read,
  SQLTransformer,
  StringIndexer,
  VectorAssembler,
} from "../../../lib/index.js";
import { cliIn } from "../../support/cli.js";
import { scratch } from "../../support/scratch.js";
import { fileOf, folderOf } from "../../support/text-files.js";

const HERE = { on: local({ workers: 1 }), onProgress() {} };

/** The values of each column in training. Any few of them suggest another type than all of them do. */
const TRAINED = {
  zip: ["02134", "10050", "10099", "K1A"],
  version: ["1.10", "2", "3.5", "beta"],
  smoker: ["True", "False", "Unknown"],
  rank: [1, 2, 3],
  size: [1, 2.5, 3],
  shop: ["007", "12", "north"],
  age: [20, 31, 45, 58, null],
  fare: [7, 8.25, 30, null],
  member: [true, false],
  day: ["2024-01-02", "2024-03-25", "2024-12-01"],
};
const UNSEEN = { zip: ["99999", null], rank: [4, null, 2.5], size: [4], age: [22.5], fare: ["free"], member: [null] };
const NAMES = Object.keys(TRAINED);

const csvOf = (rows, names = NAMES) =>
  [names, ...rows.map((row) => names.map((name) => row[name] ?? ""))].map((cells) => `${cells.join(",")}\n`).join("");

/** A value as a program that guesses types would have it: "10050" as a number, "True" as a boolean. */
function guessed(value, name) {
  if (typeof value !== "string" || name === "shop") return value;
  return /^(True|False)$/.test(value) ? value === "True" : /^[\d.]+$/.test(value) ? Number(value) : value;
}
const mapValues = (row, change) => Object.fromEntries(NAMES.map((name) => [name, change(row[name], name)]));
const quoted = (value) => (value === null ? null : String(value));

async function savedModel() {
  const rows = Array.from({ length: 120 }, (_, k) => ({
    ...Object.fromEntries(NAMES.map((name, at) => [name, TRAINED[name][(k + at * (k >> 2)) % TRAINED[name].length]])),
    y: (k * 37) % 101,
  }));
  const categories = ["zip", "version", "smoker", "rank", "size", "member"];
  const named = (suffix) => categories.map((name) => `${name}_${suffix}`);
  const stages = [
    new SQLTransformer({ statement: "SELECT *, month(day) AS month FROM __THIS__" }),
    new StringIndexer({ inputCols: categories, outputCols: named("index"), handleInvalid: "keep" }),
    new OneHotEncoder({ inputCols: named("index"), outputCols: named("is") }),
    new Imputer({ inputCols: ["age", "fare"], outputCols: ["age_filled", "fare_filled"] }),
    new FeatureHasher({ inputCols: ["shop"], outputCol: "hashed", numFeatures: 16 }),
    new VectorAssembler({
      inputCols: [...named("is"), "age_filled", "fare_filled", "hashed", "month"],
      outputCol: "features",
    }),
    new LinearRegression({ labelCol: "y", regParam: 0.1 }),
  ];
  const folder = join(scratch(), "model");
  await (await new Pipeline({ stages }).fit(read.csv(fileOf(csvOf(rows, [...NAMES, "y"]))), HERE)).save(folder);
  return folder;
}

test("a row scores the same in every file and by every way of scoring, or is refused with its column named", async () => {
  const folder = await savedModel();
  const model = await loadModel(folder);
  const [url] = await cliIn(scratch())
    .start("serve", folder, "--port", "0")
    .until(/http:\/\/127\.0\.0\.1:\d+/);

  const first = async (table) => (await model.transform(table).collect(HERE))[0].prediction;
  const jsonOf = (rows) => read.json(fileOf(rows.map((row) => `${JSON.stringify(row)}\n`).join(""), "t.jsonl"));
  const asParquet = async (table) => {
    const at = join(scratch(), "table");
    await table.write.parquet(at, HERE);
    return first(read.parquet(at));
  };
  const posted = async (row) => {
    const reply = await (
      await fetch(`${url}/predict`, { method: "POST", body: JSON.stringify({ rows: [row] }) })
    ).json();
    if (reply.error) throw new Error(reply.error);
    return reply.rows[0].prediction;
  };
  const ways = {
    "CSV, alone": (row) => first(read.csv(fileOf(csvOf([row])))),
    "CSV, among others": (row, others) => first(read.csv(fileOf(csvOf([row, ...others])))),
    "JSON, alone": (row) => first(jsonOf([row])),
    "JSON, with guessed types": (row, others) =>
      first(jsonOf([row, ...others].map((each) => mapValues(each, guessed)))),
    "JSON, all quoted": (row) => first(jsonOf([mapValues(row, quoted)])),
    "Parquet, alone": (row) => asParquet(read.rows([mapValues(row, guessed)])),
    "Parquet, among others": (row, others) =>
      asParquet(read.csv(fileOf(csvOf([row, ...others])), { types: "shop string" })),
    "a partition folder": (row, _, key) => {
      const rest = NAMES.filter((name) => name !== key);
      const path = `${key}=${row[key] ?? "__HIVE_DEFAULT_PARTITION__"}/part.csv`;
      return first(read.csv(folderOf({ [path]: csvOf([row], rest) })));
    },
    predictOne: async (row) => model.predictOne(row).prediction,
    "predictOne, with guessed types": async (row) => model.predictOne(mapValues(row, guessed)).prediction,
    HTTP: (row) => posted(row),
    "HTTP, all quoted": (row) => posted(mapValues(row, quoted)),
  };

  const rowOf = (extra) =>
    fc.record(
      Object.fromEntries(
        NAMES.map((name) => [name, fc.constantFrom(...TRAINED[name], ...TRAINED[name], ...(extra[name] ?? []))]),
      ),
      { noNullPrototype: true },
    );
  const others = fc.array(rowOf({ ...UNSEEN, rank: [4, null], fare: [] }), { minLength: 1, maxLength: 3 });
  const outcomes = { scored: 0, refused: 0 };
  const property = fc.asyncProperty(rowOf(UNSEEN), others, fc.constantFrom(...NAMES), async (row, rest, key) => {
    const scores = new Set();
    for (const [way, score] of Object.entries(ways)) {
      try {
        scores.add(await score(row, rest, key));
        outcomes.scored++;
      } catch (error) {
        const unfit = [row.rank === 2.5 && '"rank"', row.fare === "free" && '"fare"'].filter(Boolean);
        expect(
          unfit.some((name) => error.message.includes(name)),
          `${way}: ${error.message}`,
        ).toBe(true);
        outcomes.refused++;
      }
      expect(scores.size, way).toBeLessThanOrEqual(row.fare === "free" ? 0 : 1);
    }
  });
  await fc.assert(property, { seed: 20_240_102, numRuns: 50 });
  expect(Math.min(outcomes.scored, outcomes.refused)).toBeGreaterThan(20);
}, 120_000);
