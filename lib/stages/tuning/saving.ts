/** How Spark stores a validator: its estimator and evaluator as folders, and its grid as JSON inside strings. */

import { PipefitError } from "../../columns/errors.js";
import { isRecord } from "../../columns/from-values.js";
import { ParamMap } from "../../pipeline/params/param-map.js";
import type { ParamValues } from "../../pipeline/params/params.js";
import type { FolderReader, FolderWriter, Persistence } from "../../pipeline/persistence/folder.js";
import { fromSparkParam, parseJson, stringifyJson, toSparkParam } from "../../pipeline/persistence/spark-json.js";
import { Stage } from "../../pipeline/stage.js";
import { Transformer } from "../../pipeline/transformer.js";
import { findStage } from "./param-grid.js";
import type { validatorParams } from "./validator.js";

type Validator = { readonly params: ParamValues<typeof validatorParams> };

/** Saves and loads the params of a validator or its model. */
export const validatorPersistence: Required<Persistence<Validator>> = {
  handles: ["estimator", "evaluator", "estimatorParamMaps"],

  save({ params: { estimator, evaluator, estimatorParamMaps } }, folder) {
    if (!estimator || !evaluator || !estimatorParamMaps) {
      throw new PipefitError(
        "a validator can be saved only with its estimator, evaluator and estimatorParamMaps. Set all three.",
      );
    }
    let nested = 0;
    const saveEntry = ({ uid: parent, name, value }: ReturnType<ParamMap["entries"]>[number]): object => {
      if (value instanceof Stage) {
        const path = `epm_${name}${nested++}`;
        folder.child(path, value);
        return { parent, name, value: JSON.stringify(path), isJson: "false" };
      }
      const { kind } = findStage(estimator, parent).definition.params[name].declaration;
      if (kind === "stage")
        throw new PipefitError(
          `a grid over the list ${parent}.${name} has no saved form in Spark. Save the best model alone.`,
        );
      return { parent, name, value: stringifyJson(toSparkParam(value, kind)), isJson: "true" };
    };
    folder.paramMap({ estimatorParamMaps: estimatorParamMaps.map((map) => map.entries().map(saveEntry)) });
    folder.child("estimator", estimator);
    folder.child("evaluator", evaluator);
  },

  async load(folder) {
    const [estimator, evaluator] = await folder.children(["estimator", "evaluator"]);
    const grid = folder.paramMap.estimatorParamMaps;
    if (!Array.isArray(grid) || !grid.every(Array.isArray)) throw folder.damaged("it has no estimatorParamMaps");
    const maps = grid.map(async (point) =>
      ParamMap.of(await Promise.all(point.map((entry) => loadEntry(entry, estimator, folder)))),
    );
    return { params: { estimator, evaluator, estimatorParamMaps: await Promise.all(maps) } };
  },
};

async function loadEntry(
  entry: unknown,
  estimator: Stage,
  folder: FolderReader,
): Promise<ReturnType<ParamMap["entries"]>[number]> {
  const { parent: uid, name, value, isJson } = isRecord(entry) ? entry : ({} as Record<string, unknown>);
  if (typeof uid !== "string" || typeof name !== "string" || typeof value !== "string")
    throw folder.damaged("its grid is malformed");
  const { params } = findStage(estimator, uid).definition;
  if (!Object.hasOwn(params, name)) throw folder.damaged(`its grid sets ${name}, which ${uid} does not have`);
  let parsed: unknown;
  try {
    // PySpark writes `isJson` as a boolean, and then does not quote the name of a folder.
    parsed = isJson === false ? value : parseJson(value);
  } catch {
    throw folder.damaged(`its grid has a value of ${name} that is not JSON`);
  }
  if (isJson === false || isJson === "false") {
    if (typeof parsed !== "string") throw folder.damaged(`its grid names no folder for ${name}`);
    return { uid, name, value: (await folder.children([parsed]))[0] };
  }
  return { uid, name, value: fromSparkParam(parsed, params[name].declaration.kind) };
}

/** Writes metrics at the top level of the metadata. */
export function saveMetrics(folder: FolderWriter, key: string, metrics: readonly number[]): void {
  folder.metadata({ [key]: toSparkParam(metrics, "double") });
}

/** Reads what `saveMetrics` wrote. */
export function loadMetrics(folder: FolderReader, key: string): number[] {
  const metrics = fromSparkParam(folder.metadata[key], "double");
  if (!Array.isArray(metrics) || metrics.some((metric) => typeof metric !== "number"))
    throw folder.damaged(`its ${key} are not numbers`);
  return metrics;
}

/** Loads folders that must hold fitted models. */
export async function loadModels(folder: FolderReader, paths: readonly string[]): Promise<Transformer[]> {
  const stages = await folder.children(paths);
  if (!stages.every((stage) => stage instanceof Transformer)) throw folder.damaged(`${paths[0]} is not a fitted model`);
  return stages;
}
