/**
 * What the command and its threads import in place of ./builtins.ts when ./loader.ts runs them. It loads a folder of
 * stages when one of them is named, and everything else when some other name is not found.
 */
import "./core-builtins.js";
import type { Host } from "./loader.js";
import { loadStagesWith, registerExported } from "./pipeline/registry.js";
import { loadQueriesWith } from "./plan/job.js";

// scripts/bundle-chunks.ts defines these.
declare const __host: Host;
declare const STAGE_CHUNKS: string;

const chunksByStage: Readonly<Record<string, string>> = JSON.parse(STAGE_CHUNKS);
const loadAll = (): unknown => __host.load("builtins");

loadQueriesWith(loadAll);
loadStagesWith((name) =>
  name !== undefined && Object.hasOwn(chunksByStage, name)
    ? registerExported(__host.load(chunksByStage[name]))
    : loadAll(),
);
