import { LinearSVC, LogisticRegression, NaiveBayes, OneVsRest } from "../../../lib/index.js";
import { exampleRows, schemaOf } from "../linear/tables.js";

const rows = exampleRows(30);
const counts = { featuresCol: "counts", labelCol: "kind", weightCol: "weight" };

export const samples = [
  new LogisticRegression({ weightCol: "weight", lowerBoundsOnCoefficients: [[0, 0, -Infinity]] }),
  new LogisticRegression({ labelCol: "kind", regParam: 0.05, elasticNetParam: 0.5 }),
  new LogisticRegression({ featuresCol: "wide", labelCol: "kind", regParam: 1, maxIter: 5 }),
  new LinearSVC({ regParam: 0.1, tol: 1e-3 }),
  new NaiveBayes(counts),
  new NaiveBayes({ ...counts, modelType: "gaussian" }),
  new NaiveBayes({ featuresCol: "wide", modelType: "bernoulli" }),
  new OneVsRest({ ...counts, classifier: new LogisticRegression({ regParam: 0.1 }) }),
].map((stage) => ({ stage, rows, schema: schemaOf(rows) }));
