import type { Target } from "../input.js";
import { arrow } from "./arrow.js";
import { model, pipeline } from "./models.js";
import { parquet } from "./parquet.js";
import { sql } from "./sql.js";
import { csv, json, libsvm } from "./text.js";

export const TARGETS: Record<string, Target> = { csv, json, libsvm, parquet, arrow, sql, model, pipeline };
