/** The report on a model. Import this lazily: it loads the plotting library. */

import type { FoundModel } from "../pipeline/lineage.js";
import { showValue } from "../pipeline/params/params.js";
import type { Transformer } from "../pipeline/transformer.js";
import type { RunOptions } from "../plan/job.js";
import type { Table } from "../table/table.js";
import { grid, html, page, section } from "./html.js";
import { convergence, featureWeights, tuningResults } from "./learner-sections.js";
import { lineage, timeline } from "./lineage-sections.js";
import { pipelineGraph } from "./pipeline-graph.js";
import { quality } from "./quality-sections.js";

function setParams({ parts }: Transformer): string {
  return Object.entries(parts.set)
    .map(([name, value]) => `${name} = ${showValue(value)}`)
    .join(", ");
}

/** One self-contained HTML page. With `data`, it also shows how the model performs on those rows. */
export async function modelPage(
  { model, label, version }: FoundModel,
  data?: Table,
  options: RunOptions = {},
): Promise<string> {
  const stages = model.flattened();
  const params = grid(
    ["stage", "params that were set"],
    stages.map((stage) => [stage.title, setParams(stage)]),
  );
  return page(
    label,
    section("Pipeline", pipelineGraph(stages), html`<details><summary>Params</summary>${params}</details>`),
    data && (await quality(model, data, options)),
    stages.map((stage) => [featureWeights(stage, model), convergence(stage)]),
    tuningResults(model),
    version && [lineage(version), timeline(version.rounds)],
  );
}
