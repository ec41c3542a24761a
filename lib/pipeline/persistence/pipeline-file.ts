/** Pipeline files: stages as JSON. `stage` is the class, `uid` is optional, and every other key is a param. */
import { PipefitError } from "../../columns/errors.js";
import { isRecord } from "../../columns/from-values.js";
import { instantiate, nameOf } from "../definition.js";
import { showValue } from "../params/params.js";
import { classNamed } from "../registry.js";
import { Stage } from "../stage.js";

/** The stage that a pipeline file's JSON describes. */
export function stageFromJson(json: unknown): Stage {
  if (!isRecord(json))
    throw new PipefitError(`a stage must be an object with a "stage" key, but is ${showValue(json)}.`);
  const { $schema: _, stage = "stages" in json ? "Pipeline" : undefined, ...options } = json;
  if (typeof stage !== "string") {
    throw new PipefitError(
      `a stage needs a "stage" key with its class, or a "stages" list, but has only: ${Object.keys(json).join(", ")}.`,
    );
  }
  const stageClass = classNamed(stage);
  const { params, fileForm } = stageClass.definition;
  const entries = Object.entries(options).map(([name, value]) => {
    if (!Object.hasOwn(params, name) || params[name].declaration.kind !== "stage") return [name, value];
    return [name, Array.isArray(value) ? value.map(stageFromJson) : stageFromJson(value)];
  });
  const keys = Object.fromEntries(entries);
  return instantiate(stageClass, fileForm?.read(keys, stageFromJson) ?? keys);
}

/** A stage as a pipeline file has it: its class, its uid and the params that were set. Of a model, just its params. */
export function stageToJson(stage: Stage): Record<string, unknown> {
  const { uid, set } = stage.parts;
  const toJson = (value: unknown): unknown => {
    if (value instanceof Stage) return stageToJson(value);
    if (Array.isArray(value)) return value.map(toJson);
    if (isRecord(value)) return Object.fromEntries(Object.entries(value).map(([key, each]) => [key, toJson(each)]));
    return typeof value === "number" && !Number.isFinite(value) ? String(value) : value;
  };
  return { stage: nameOf(stage.definition), uid, ...(toJson(stage.definition.fileForm?.write(set) ?? set) as object) };
}
