import { Ajv } from "ajv";
import { expect, test } from "vitest";
import { WORKLOADS } from "../../../bench/workloads.js";
import "../../../lib/index.js";
import { pipelineFileSchema } from "../../../lib/pipeline/persistence/file-schema.js";
import { stageToJson } from "../../../lib/pipeline/persistence/pipeline-file.js";

const isValid = new Ajv({ strict: false, code: { optimize: false } }).compile(
  JSON.parse(JSON.stringify(pipelineFileSchema())),
);
const samples = Object.values(import.meta.glob("../../stages/**/samples*.ts", { eager: true })).flatMap(
  (file) => file.samples,
);

test("the benchmark's pipelines, and a sample of every stage, are valid", () => {
  const files = [...WORKLOADS.map(({ pipeline }) => pipeline), ...samples.map(({ stage }) => stageToJson(stage))];
  expect(files.filter((file) => !isValid(file))).toEqual([]);
});

test.each([
  { stages: [{ stage: "LogisticRegresion" }] },
  { stages: [{ stage: "LogisticRegression", regparm: 1 }] },
  { stage: "OneVsRest", classifier: { stage: "LogisticRegression", regParam: -1 } },
  { stage: "StringIndexer", handleInvalid: "ignore" },
  { inputCol: "a" },
])("%j is not", (file) => {
  expect(isValid(file)).toBe(false);
});
