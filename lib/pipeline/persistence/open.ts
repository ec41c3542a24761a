/** Loading, for a caller who knows only whether the stage is fitted. */
import { Estimator } from "../estimator.js";
import { Transformer } from "../transformer.js";

/** Opens a saved model of any class. `PipelineModel.load` and the like give the class's own type. */
export function loadModel(location: string): Promise<Transformer> {
  return Transformer.load<Transformer>(location);
}

/** Opens a saved estimator, such as a Pipeline or a CrossValidator. */
export function loadEstimator(location: string): Promise<Estimator> {
  return Estimator.load<Estimator>(location);
}
