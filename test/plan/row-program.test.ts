/** A row that is scored alone, on plain values, gets the bits or the error that it gets in a batch. */
import fc from "fast-check";
import { expect, test } from "vitest";
import * as ml from "../../lib/index.js";

const HERE = { on: ml.local({ workers: 1 }), onProgress() {} };
const TYPES = { x: "double", y: "float", n: "integer", big: "long", flag: "boolean", kind: "string", v: "vector" };
const schema = Object.entries({ ...TYPES, label: "double", three: "double" }).map(([name, type]) => ({ name, type }));
const KINDS = ["a", "b", "é", "😀", "\ufffd"];
const TRAINING = Array.from({ length: 90 }, (_, k) => ({
  x: Math.sin(k),
  y: (k % 9) / 4,
  n: k % 4,
  big: 2 ** 40 + (k % 3),
  flag: k % 5 < 2,
  kind: KINDS[k % 5],
  v: [k % 2, Math.cos(k), k % 7],
  label: Number(Math.sin(k) + (k % 3) > 1),
  three: k % 3,
}));

const mostly = (usual, ...odd) => fc.oneof({ arbitrary: usual, weight: 8 }, fc.constantFrom(...odd));
const number = mostly(fc.double({ min: -3, max: 3, noNaN: true }), 0, -0, Number.NaN, Number.POSITIVE_INFINITY);
const sparse = fc
  .tuple(fc.subarray([0, 1, 2]), number)
  .map(([indices, value]) => ({ size: 3, indices, values: indices.map((index) => value * index) }));
const anyRow = fc.record({
  x: mostly(number, null),
  y: mostly(number.map(Math.fround), null),
  n: mostly(fc.integer({ min: 0, max: 3 }), null, -1, 9),
  big: mostly(fc.constantFrom(2 ** 40, 2 ** 40 + 2), null, 2n ** 60n + 1n),
  flag: mostly(fc.boolean(), null),
  kind: mostly(fc.constantFrom(...KINDS), null, "new", "", "\ud800"),
  v: mostly(fc.oneof(fc.array(number, { minLength: 3, maxLength: 3 }), sparse), null, [1, 2]),
});

const assemble = (handleInvalid, ...inputCols) =>
  new ml.VectorAssembler({ inputCols, outputCol: "raw", handleInvalid });
const scaled = { inputCol: "raw", outputCol: "features" };
const encode = (handleInvalid) => [
  new ml.StringIndexer({ inputCols: ["kind", "big", "flag"], outputCols: ["k", "b", "f"], handleInvalid }),
  new ml.OneHotEncoder({
    inputCols: ["k", "b", "n"],
    outputCols: ["ks", "bs", "ns"],
    handleInvalid: handleInvalid === "keep" ? "keep" : "error",
  }),
  new ml.Imputer({ inputCols: ["x", "y", "n", "big"], outputCols: ["x2", "y2", "n2", "big2"] }),
  assemble(handleInvalid, "x2", "ks", "y", "bs", "ns", "f", "n2"),
];
const PIPELINES = {
  "centered and logistic": (invalid) => [
    assemble(invalid, "x", "y", "n", "big", "flag"),
    new ml.StandardScaler({ ...scaled, withMean: true }),
    new ml.LogisticRegression({ regParam: 0.1, threshold: 0.4 }),
  ],
  "encoded and multinomial": (invalid) => [
    ...encode(invalid),
    new ml.MaxAbsScaler(scaled),
    new ml.LogisticRegression({ regParam: 0.1, labelCol: "three" }),
  ],
  "encoded, centered and linear": (invalid) => [
    ...encode(invalid),
    new ml.StandardScaler({ ...scaled, withMean: true }),
    new ml.LinearRegression({ regParam: 0.1 }),
  ],
  "vectors and a support vector machine": (invalid) => [
    new ml.VectorSizeHint({ inputCol: "v", size: 3, handleInvalid: "optimistic" }),
    assemble(invalid, "x", "v"),
    new ml.StandardScaler(scaled),
    new ml.LinearSVC({ regParam: 0.1, maxIter: 5 }),
  ],
  "stages that need columns": (invalid) => [
    new ml.SQLTransformer({ statement: "SELECT *, x * 2 AS twice FROM __THIS__ WHERE n IS NULL OR n < 3" }),
    ...encode(invalid),
    new ml.MinMaxScaler(scaled),
    new ml.RandomForestClassifier({ numTrees: 3, maxDepth: 3 }),
  ],
};
const CASES = Object.keys(PIPELINES).flatMap((name) => ["error", "skip", "keep"].map((invalid) => [name, invalid]));

async function outcome(score) {
  try {
    return await score();
  } catch (error) {
    if (error instanceof ml.PipefitError) return "refused";
    throw error;
  }
}

test.each(CASES)("%s, with handleInvalid %s", async (name, invalid) => {
  const model = await new ml.Pipeline({ stages: PIPELINES[name](invalid) }).fit(
    ml.read.rows(TRAINING, { schema }),
    HERE,
  );
  const inputs = schema.filter((field) => field.name in TYPES);
  const added = (scored) => scored && Object.entries(scored).filter(([key]) => !(key in TYPES));
  let scoredRows = 0;
  await fc.assert(
    fc.asyncProperty(anyRow, async (row) => {
      const batch = ml.read.rows(new Array(9).fill(row), { schema: inputs });
      const expected = await outcome(async () => added((await model.transform(batch).collect(HERE))[4] ?? null));
      expect(await outcome(() => added(model.predictOne(row)))).toEqual(expected);
      if (Array.isArray(expected)) scoredRows++;
    }),
    { seed: 15, numRuns: 80 },
  );
  expect(scoredRows).toBeGreaterThan(20);
});

test("a result shares no array with the row or with another result", () => {
  const stages = [
    new ml.VectorAssembler({ inputCols: ["v"], outputCol: "joined" }),
    new ml.SQLTransformer({ statement: "SELECT *, v AS same, joined AS again FROM __THIS__" }),
  ];
  const model = new ml.PipelineModel({ stages: [new ml.VectorSizeHint({ inputCol: "v", size: 2 }), ...stages] });
  const row = { v: [1, 2] };
  const [first, second] = [model.predictOne(row), model.predictOne(row)];
  const arrays = [row.v, ...[first, second].flatMap(({ joined, same, again }) => [joined, same, again])];
  expect(arrays).toEqual(new Array(7).fill([1, 2]));
  expect(new Set(arrays).size).toBe(7);
});

test("a row of thousands of columns keeps its keys and their order", () => {
  const names = ["__proto__", ...Array.from({ length: 1500 }, (_, k) => `c${k}`)];
  const model = new ml.VectorAssembler({ inputCols: names, outputCol: "all" });
  for (let value = 0; value < 40; value++) {
    const entries = names.map((name, k) => [name, value + k]);
    const scored = model.predictOne(Object.fromEntries(entries));
    expect(Object.entries(scored)).toEqual([...entries, ["all", entries.map(([, each]) => each)]]);
    expect(Object.getPrototypeOf(scored)).toBe(Object.prototype);
  }
});
