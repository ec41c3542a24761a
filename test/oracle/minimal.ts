/** Every estimator of the registry that Spark has too, with only the params that it cannot do without. */
import {
  BinaryClassificationEvaluator,
  Estimator,
  LogisticRegression,
  ParamGridBuilder,
  read,
  StandardScaler,
} from "../../lib/index.js";
import { registeredStages } from "../../lib/pipeline/registry.js";
import { QUIET } from "./recordings.js";

/** The columns have the names that the params default to. */
const table = read.rows(
  Array.from({ length: 60 }, (_, id) => ({
    features: [id % 7, id % 3, (id % 2) + (id % 5)],
    label: id % 2,
    number: id % 4,
    words: ["a", "b", `w${id % 3}`],
    user: id % 6,
    item: id % 5,
    rating: 1 + (id % 4),
  })),
);

/** A value for each required param, by its name. */
const VALUES = {
  inputCol: "features",
  k: 2,
  featureType: "continuous",
  labelType: "categorical",
  stages: [new StandardScaler({ inputCol: "features" })],
  classifier: new LogisticRegression(),
  estimator: new LogisticRegression(),
  evaluator: new BinaryClassificationEvaluator(),
  estimatorParamMaps: new ParamGridBuilder().build(),
};

/** Params that are required only as one of several alternatives, and input columns that must have another type. */
const BY_CLASS = {
  CountVectorizer: { inputCol: "words" },
  Word2Vec: { inputCol: "words" },
  Imputer: { inputCol: "number" },
  OneHotEncoder: { inputCol: "number" },
  QuantileDiscretizer: { inputCol: "number" },
  StringIndexer: { inputCol: "number" },
  TargetEncoder: { inputCol: "number" },
};

export function sparkEstimators() {
  return registeredStages().filter(
    ({ prototype, definition }) =>
      prototype instanceof Estimator && definition.className.startsWith("org.apache.spark."),
  );
}

/** The estimator and its model. */
export async function minimalFit(estimatorClass) {
  const required = Object.entries(estimatorClass.definition.params).filter(
    ([, { declaration }]) => declaration.required,
  );
  const options = Object.fromEntries(required.map(([name]) => [name, VALUES[name]]));
  const estimator = new estimatorClass({ ...options, ...BY_CLASS[estimatorClass.name] });
  return [estimator, await estimator.fit(table, QUIET)];
}
