/** Where stages were loaded from, so that a job's output is never written over its own model or pipeline. */

import type { InUse } from "../formats/datasets/output/target-checks.js";
import { listSources, type TablePlan } from "../plan/table-plan.js";
import { toUri } from "../stores/store.js";
import { registeredModules } from "./modules.js";

const origins = new WeakMap<object, string>();

/** Records the file or folder that a stage was loaded from, and returns the stage. */
export function withOrigin<S extends object>(stage: S, location: string): S {
  origins.set(stage, toUri(location));
  return stage;
}

function stepsOf({ from, steps }: TablePlan): object[] {
  return [...(from.kind === "union" ? from.tables.flatMap(stepsOf) : []), ...steps];
}

/** The data, saved stages and modules that a job on `table` depends on, with those of any further `stages`. */
export function listInUse(table?: TablePlan, ...stages: readonly object[]): Required<Omit<InUse, "workspace">> {
  const loaded = [...(table ? stepsOf(table) : []), ...stages].flatMap((stage) => origins.get(stage) ?? []);
  const inputs = (table ? listSources(table) : []).filter((source) => source.kind === "files");
  const modules = registeredModules().filter((url) => url.startsWith("file:"));
  return {
    data: inputs.map(({ uri }) => uri),
    formats: new Map(inputs.map(({ uri, format }) => [uri, format])),
    sources: [...loaded, ...modules.map(toUri)],
  };
}
