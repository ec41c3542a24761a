/** Loading a job's code in a thread that would otherwise be idle. It affects only the speed of the first round. */
import { loadReader } from "../../formats/formats.js";
import { findClass, threadLocal } from "../../pipeline/registry.js";
import { Stage } from "../../pipeline/stage.js";
import type { Job } from "../../plan/job.js";
import { listSources } from "../../plan/table-plan.js";
import type { Preload } from "./messages.js";

/** The stages and the formats that a job is likely to need. */
export function listPreload({ table, goal }: Job): Preload {
  const stages = new Set<string>();
  const visit = (value: unknown): void => {
    if (!(value instanceof Stage)) return;
    const { className } = value.definition;
    if (!threadLocal.classes.has(className)) stages.add(className);
    value.children.forEach(visit);
  };
  [...table.steps, ...(goal.kind === "query" ? Object.values(Object(goal.args)) : [])].forEach(visit);
  const formats = listSources(table).flatMap((source) => (source.kind === "files" ? (source.format ?? "parquet") : []));
  return { stages: [...stages], formats };
}

/** Loads them. A failure is left for the task that needs the code to report. */
export async function preload({ stages, formats }: Preload): Promise<void> {
  const loads = [...stages.map(async (name) => findClass(name)), ...formats.map(async (format) => loadReader(format))];
  await Promise.allSettled(loads);
}
