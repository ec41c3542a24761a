/**
 * Everything that a job can name: stages, table operations and queries. A job reaches a worker as data, so every entry
 * point imports this file, which registers them in its thread.
 */
import "./core-builtins.js";
import { registerExported } from "./pipeline/registry.js";
import { registerQueries } from "./plan/job.js";
import { classesQuery, residualsQuery } from "./report/quality.js";
import { curvesQuery } from "./stages/evaluation/binary.js";
import { confusionQuery } from "./stages/evaluation/multiclass.js";
import * as stages from "./stages/index.js";
import { correlateQuery } from "./stages/statistics/correlation.js";
import { summarizeQuery } from "./stages/statistics/summarizer.js";
import { describeQuery } from "./statistics/description/describe.js";
import { findingsQuery } from "./statistics/description/findings.js";

registerExported(stages);

registerQueries(
  classesQuery,
  confusionQuery,
  correlateQuery,
  curvesQuery,
  describeQuery,
  findingsQuery,
  residualsQuery,
  summarizeQuery,
);
