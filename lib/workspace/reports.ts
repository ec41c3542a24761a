/** The page that each version keeps beside its model. What draws it lies above this layer, and is handed in. */

import { messageOf } from "../columns/errors.js";
import type { Transformer } from "../pipeline/transformer.js";
import { storeFor } from "../stores/store.js";
import type { FoundModel } from "./jobs.js";
import type { Models, ModelVersion } from "./models.js";

type Reporter = (found: FoundModel) => Promise<string>;

let reporter: Reporter | undefined;

/** Says what draws a version's page. */
export function setReporter(draw: Reporter): void {
  reporter = draw;
}

/** Where a version's page is kept. */
export function reportUri(models: Models, { name, runId }: ModelVersion): string {
  return models.artifact(name, runId, "report.html");
}

/** Draws and stores the page, and gives its URI. A failure is only a warning: the version is whole without it. */
export async function keepReport(
  models: Models,
  version: ModelVersion,
  model: Transformer,
): Promise<{ report?: string; warning?: string }> {
  if (!reporter) return {};
  const [label, report] = [`${version.name}@${version.version}`, reportUri(models, version)];
  try {
    await storeFor(report).write(report, Buffer.from(await reporter({ model, label, version })));
    return { report };
  } catch (error) {
    return { warning: `${label} has no report (${messageOf(error)}). "pipefit report" makes one.` };
  }
}
