/** Finds the Spark model in a folder that MLflow saved. */

import { PipefitError, quote } from "../../columns/errors.js";
import { isRecord } from "../../columns/from-values.js";
import type { InputFile } from "../../formats/datasets/listing.js";
import { joinUri, readRange } from "../../stores/store.js";

/** The file in which MLflow describes a model. */
export const MLFLOW_MANIFEST = "MLmodel";

/** A manifest is a few kilobytes, or more with the signature of a wide table. */
const MAX_MANIFEST_BYTES = 16 * 2 ** 20;

/**
 * The prefix of the Spark model's files, which is empty unless MLflow saved the folder. The folder may be the MLflow
 * model itself, or one above it that holds no other, such as a run's.
 */
export async function sparkModelPrefix(uri: string, files: readonly InputFile[]): Promise<string> {
  if (files.some(({ path }) => path.startsWith("metadata/part-"))) return "";
  const all = files.filter(({ path }) => `/${path}`.endsWith(`/${MLFLOW_MANIFEST}`));
  const folderOf = ({ path }: InputFile): string => path.slice(0, -MLFLOW_MANIFEST.length);
  // A model may hold a copy of its manifest under metadata/, and other models among its artifacts.
  const manifests = all.filter((file) => !all.some((other) => other !== file && file.path.startsWith(folderOf(other))));
  if (manifests.length === 0) return "";
  if (manifests.length > 1) {
    const folders = manifests.slice(0, 5).map(folderOf).join(", ");
    throw new PipefitError(
      `${uri} holds ${manifests.length} MLflow models, such as ${folders}. Give the folder of one.`,
    );
  }
  const [manifest] = manifests;
  const data = await modelData(manifest);
  const prefix = `${folderOf(manifest)}${data}/`;
  if (files.some(({ path }) => path.startsWith(prefix))) return prefix;
  throw new PipefitError(
    `${manifest.uri} says that the Spark model is in ${quote(data)}, but ${joinUri(uri, folderOf(manifest))} has no such folder. ` +
      "Download the whole MLflow model.",
  );
}

/** The path of the Spark model, relative to the manifest. */
async function modelData(manifest: InputFile): Promise<string> {
  const flavors = await readFlavors(manifest);
  // The first releases of MLflow named the flavor "sparkml".
  const flavor = flavors.spark ?? flavors.sparkml;
  if (!isRecord(flavor)) {
    throw new PipefitError(
      `${manifest.uri} describes an MLflow model with the flavors ${Object.keys(flavors).join(", ")}. ` +
        "pipefit reads only the flavor spark, which mlflow.spark.log_model saves.",
    );
  }
  const { model_data: data = "sparkml", model_class: modelClass } = flavor;
  if (typeof modelClass === "string" && modelClass.startsWith("pyspark.ml.connect.")) {
    throw new PipefitError(
      `${manifest.uri} describes a ${modelClass}, which is not saved in Spark ML's format. Fit the model with pyspark.ml.`,
    );
  }
  if (typeof data !== "string") throw damaged(manifest, "its model_data is not a path");
  return data
    .split(/[/\\]/)
    .filter((name) => name !== "" && name !== ".")
    .join("/");
}

async function readFlavors(manifest: InputFile): Promise<Readonly<Record<string, unknown>>> {
  if (manifest.size === 0) throw damaged(manifest, "it is empty");
  if (manifest.size > MAX_MANIFEST_BYTES) throw damaged(manifest, "it is larger than 16 MiB");
  const { isMap, parseDocument } = await import("yaml");
  const text = new TextDecoder().decode(await readRange(manifest, 0, manifest.size));
  const document = parseDocument(text, { logLevel: "error" });
  const [error] = document.errors;
  if (error) throw damaged(manifest, `it is not valid YAML on line ${error.linePos?.[0].line ?? 1}`);
  const flavors = document.get("flavors");
  if (!isMap(flavors) || flavors.items.length === 0) throw damaged(manifest, "it lists no flavors");
  // Unlike `toJS`, this leaves YAML's aliases unresolved, so it cannot fail or grow.
  return flavors.toJSON();
}

function damaged({ uri }: InputFile, problem: string): PipefitError {
  return new PipefitError(`${uri} is damaged: ${problem}. Download the MLflow model again.`);
}
