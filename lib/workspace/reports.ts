/** The HTML report that is stored with each model version. */

import { messageOf } from "../columns/errors.js";
import type { Transformer } from "../pipeline/transformer.js";
import { storeFor } from "../stores/store.js";
import type { Models, ModelVersion } from "./models.js";

/** The URI of a version's report. */
export function reportUri(models: Models, { name, runId }: ModelVersion): string {
  return models.artifact(name, runId, "report.html");
}

/**
 * Renders and stores the report, and returns its URI. A failure is only a warning, since the version is still usable.
 */
export async function saveReport(
  models: Models,
  version: ModelVersion,
  model: Transformer,
): Promise<{ report?: string; warning?: string }> {
  const [label, report] = [`${version.name}@${version.version}`, reportUri(models, version)];
  try {
    const { modelPage } = await import("../report/model-page.js");
    await storeFor(report).write(report, Buffer.from(await modelPage({ model, label, version })));
    return { report };
  } catch (error) {
    return { warning: `${label} has no report (${messageOf(error)}). "pipefit report" makes one.` };
  }
}
