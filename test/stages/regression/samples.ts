import { GeneralizedLinearRegression, LinearRegression } from "../../../lib/index.js";
import { exampleRows, schemaOf } from "../linear/tables.js";

const rows = exampleRows(30);
const weighted = { labelCol: "amount", weightCol: "weight" };

export const samples = [
  new LinearRegression({ ...weighted, regParam: 0.05, elasticNetParam: 0.5 }),
  new LinearRegression({ ...weighted, loss: "huber" }),
  new GeneralizedLinearRegression({ ...weighted, family: "poisson", offsetCol: "offset", linkPredictionCol: "eta" }),
].map((stage) => ({ stage, rows, schema: schemaOf(rows) }));
