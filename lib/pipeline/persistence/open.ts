/** Loading, for a caller who knows what to expect. */
import { PipefitError } from "../../table/errors.js";
import { Estimator } from "../estimator.js";
import type { Stage } from "../stage.js";
import { Transformer } from "../transformer.js";
import { loadStage } from "./load.js";

/** Opens a stage that Spark or pipefit saved, and checks that it is of the `expected` class. */
export async function load<S extends Stage>(
  location: string,
  expected: abstract new (...args: never) => S,
): Promise<S> {
  const stage = await loadStage(location);
  if (stage instanceof expected) return stage;
  const remedy = stage instanceof Estimator ? "Fit it to get a model." : "Check the path.";
  throw new PipefitError(
    `${location} holds ${stage instanceof Estimator ? "an unfitted" : "a"} ${stage.title}, which is not what is needed here. ${remedy}`,
  );
}

/** Opens a saved model, such as a PipelineModel. */
export function loadModel(location: string): Promise<Transformer> {
  return load<Transformer>(location, Transformer);
}

/** Opens a saved estimator, such as a Pipeline or a CrossValidator. */
export function loadEstimator(location: string): Promise<Estimator> {
  return load<Estimator>(location, Estimator);
}
