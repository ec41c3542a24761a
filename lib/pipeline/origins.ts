/** Where stages were loaded from or fitted on, so that no output is written over a job's own model, pipeline or data. */

import { listInput } from "../formats/datasets/listing.js";
import type { InUse } from "../formats/datasets/output/target-checks.js";
import { listSources, type TablePlan } from "../plan/table-plan.js";
import { isS3, toUri } from "../stores/store.js";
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

/** The locations that a model was fitted on, each with the format that the user named. */
const trainingData = new WeakMap<object, ReadonlyMap<string, string | undefined>>();

interface Composite {
  flattened(): readonly object[];
}

/** Records the files that a model and its stages were fitted on. */
export function recordTrainingData(model: Composite, table: TablePlan): void {
  const { formats } = listInUse(table);
  for (const stage of [model, ...model.flattened()])
    trainingData.set(stage, new Map([...(trainingData.get(stage) ?? []), ...formats]));
}

/** What saving a stage to `target` must not replace: the modules in use, and its training data if that still exists. */
export async function listInUseBySaving(stage: object, target: string): Promise<InUse> {
  const stages = "flattened" in stage ? [stage, ...(stage as Composite).flattened()] : [];
  const formats = new Map(stages.flatMap((each) => [...(trainingData.get(each) ?? [])]));
  const data: string[] = [];
  for (const [uri, format] of formats) {
    if (isS3(uri) === isS3(target) && (await listInput(uri, { format }).catch(() => undefined))) data.push(uri);
  }
  return { ...listInUse(), data, formats };
}
