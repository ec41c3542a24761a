import { expect, test } from "vitest";
import {
  HashingTF,
  LogisticRegression,
  ParamMap,
  Pipeline,
  RegressionEvaluator,
  read,
  Tokenizer,
} from "../../../lib/index.js";
import { stageFromJson, stageToJson } from "../../../lib/pipeline/persistence/pipeline-file.js";
import { bitsOf, machinePipeline, machines, QUIET } from "../../support/machines.js";

test("`with` gives a copy with the same uid, and leaves the stage as it was", () => {
  const stage = new LogisticRegression({ maxIter: 5 });
  const copy = stage.with({ regParam: 0.5 });
  expect([copy.uid, copy.params.maxIter, copy.params.regParam]).toEqual([stage.uid, 5, 0.5]);
  expect(stage.params.regParam).toBe(0);
  expect(Object.isFrozen(stage.params)).toBe(true);
});

test("a ParamMap tells two instances of one class apart", () => {
  const [first, second] = [new LogisticRegression(), new LogisticRegression()];
  const pipeline = new Pipeline({ stages: [first, second] }).with(new ParamMap().put(second, { maxIter: 3 }));
  expect(pipeline.params.stages.map((stage) => stage.params.maxIter)).toEqual([100, 3]);
});

test("params given to fit hold for that fit alone", async () => {
  const [pipeline, table] = [machinePipeline(), read.rows(machines())];
  const params = new ParamMap().put(pipeline.params.stages[3], { regParam: 2 });
  const overridden = await pipeline.fit(table, { ...QUIET, params });
  expect(await bitsOf(overridden)).toEqual(await bitsOf(await machinePipeline({ regParam: 2 }).fit(table, QUIET)));
  expect(await bitsOf(overridden)).not.toEqual(await bitsOf(await pipeline.fit(table, QUIET)));
});

test("a ParamMap may stand in place of the options", async () => {
  const evaluator = new RegressionEvaluator();
  const table = read.rows([{ label: 3, prediction: 0 }]);
  expect(await evaluator.evaluate(table, new ParamMap().put(evaluator, { metricName: "mse" }))).toBe(9);
  expect(await evaluator.evaluate(table, { params: { metricName: "mse" } })).toBe(9);
  expect(await evaluator.evaluate(table)).toBe(3);
});

test.each([
  [() => new LogisticRegression().fit(read.rows(machines()), { regParam: 1 }), /no option "regParam".*inside params/],
  [() => new LogisticRegression().fit(machines()), /fit needs a table.*read\.rows/],
  [() => new RegressionEvaluator().evaluate("scored/"), /evaluate needs a table, but got "scored\/"/],
  [() => new Tokenizer().transform(read.rows([]), QUIET), /no option "onProgress". Nothing runs yet/],
  [() => new Tokenizer({ inputCol: "text" }).predictOne("a b"), /predictOne needs one row/],
  [() => new Pipeline([new Tokenizer()]), /Pipeline takes its params in one object/],
])("%s is refused", (call, message) => expect(async () => call()).rejects.toThrow(message));

test("explainParams gives the default and the current value", () => {
  expect(new HashingTF({ numFeatures: 16 }).explainParams()).toMatch(
    /^numFeatures: .*\(default: 262144, current: 16\)$/m,
  );
});

test.each([
  [{ stage: "LogisticRegression", regparm: 1 }, /no param "regparm"\. Did you mean "regParam"\?/],
  [{ stage: "LogisticRegresion" }, /Did you mean "LogisticRegression"\?/],
  [{ stage: "LogisticRegression", maxIter: 1.5 }, /maxIter must be a whole number, at least 0, but is 1\.5/],
  [{ stage: "LogisticRegression", regParam: "0.1" }, /regParam must be a number.* but is "0\.1"/],
  [{ stage: "Tokenizer", uid: "../up" }, /uid must be a name without slashes/],
  [{ stages: [{ inputCol: "a" }] }, /needs a "stage" key/],
])("a pipeline file with %j is refused", (json, message) => {
  expect(() => stageFromJson(json)).toThrow(message);
});

test("a pipeline survives its pipeline file", () => {
  const json = stageToJson(machinePipeline());
  expect(stageToJson(stageFromJson(JSON.parse(JSON.stringify(json))))).toEqual(json);
});
