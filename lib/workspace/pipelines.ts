/** Pipelines that are stored as data: a pipeline file, or a folder that Spark saved. */

import { PipefitError } from "../columns/errors.js";
import { Estimator } from "../pipeline/estimator.js";
import { loadStage } from "../pipeline/persistence/load.js";
import { Pipeline } from "../pipeline/pipeline.js";
import { Model, Transformer } from "../pipeline/transformer.js";
import { storeFor, toUri } from "../stores/store.js";

/** A larger file is assumed to be data that was passed as the pipeline by mistake. */
const MAX_FILE_BYTES = 16 * 2 ** 20;

/** Converts a stage to an estimator. A single transformer becomes a pipeline of one stage. */
export function estimatorFrom(stage: unknown, origin: string): Estimator {
  if (stage instanceof Estimator) return stage;
  if (stage instanceof Model)
    throw new PipefitError(
      `${origin} is a model that has been fitted already. Use it with predict, or give an unfitted pipeline.`,
    );
  if (stage instanceof Transformer) return new Pipeline({ stages: [stage] });
  throw new PipefitError(`${origin} must be an estimator, such as a Pipeline or a CrossValidator.`);
}

/** Opens the estimator of a pipeline file or a saved folder. */
export async function readPipeline(location: string): Promise<Estimator> {
  const uri = toUri(location);
  const store = storeFor(uri);
  const file = await store.stat(uri);
  if (!file) {
    if ((await store.list(uri)).length === 0)
      throw new PipefitError(
        `there is no pipeline at ${uri}. Give a .json file, a module or a folder that Spark saved.`,
      );
    return estimatorFrom(await loadStage(uri), uri);
  }
  if (file.size > MAX_FILE_BYTES)
    throw new PipefitError(`${uri} is too large for a pipeline file. Is it the data? That goes after --data.`);
  const { PipelineText } = await import("../pipeline/persistence/pipeline-text.js");
  return estimatorFrom(new PipelineText(await store.read(uri), uri).toStage(), uri);
}
