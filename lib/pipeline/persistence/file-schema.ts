/** The JSON Schema of pipeline files, derived from the params of the stages that are registered. */

import { type Definition, nameOf } from "../definition.js";
import { registeredStages } from "../registry.js";
import { Model } from "../transformer.js";

const GRID = {
  description: 'The values to try, by "uid.param"; or a list that gives each point.',
  anyOf: [
    { type: "object", additionalProperties: { type: "array", minItems: 1 } },
    { type: "array", items: { type: "object" } },
  ],
};

function buildStageSchema(definition: Definition): object {
  const { estimatorParamMaps: grid, ...params } = definition.params;
  const properties = Object.entries(params).map(([name, { declaration }]) => {
    const [fallback, other] = ["a", "b"].map((uid) => declaration.defaultFor?.(uid));
    // A default is shown unless it depends on the uid, or JSON cannot represent it.
    const plain =
      fallback === other && typeof fallback !== "bigint" && (typeof fallback !== "number" || Number.isFinite(fallback));
    return [name, { ...declaration.json, description: declaration.doc, ...(plain && { default: fallback }) }];
  });
  return {
    properties: {
      $schema: true,
      stage: true,
      uid: true,
      ...Object.fromEntries(properties),
      ...(grid && { grid: GRID }),
    },
    required: Object.keys(params).filter((name) => params[name].declaration.required),
    additionalProperties: false,
  };
}

/** The stages that a pipeline file can name: all but fitted models. */
export function unfittedStages(): Definition[] {
  return registeredStages()
    .filter((stageClass) => !Object.prototype.isPrototypeOf.call(Model, stageClass))
    .map(({ definition }) => definition);
}

/** A draft-07 schema, which is the one that editors support best. */
export function pipelineFileSchema(): object {
  const definitions = unfittedStages();
  const names = definitions.map(nameOf);
  const branches = names.map((name) => ({
    // A Pipeline may leave its class out.
    if: { properties: { stage: { const: name } }, required: [name === "Pipeline" ? "stages" : "stage"] },
    // biome-ignore lint/suspicious/noThenProperty: it is JSON Schema's keyword.
    then: { $ref: `#/definitions/${name}` },
  }));
  return {
    $schema: "http://json-schema.org/draft-07/schema#",
    title: "A pipefit pipeline file",
    type: "object",
    properties: {
      stage: { description: "The stage's class.", enum: names.toSorted() },
      uid: { description: "A name by which a grid can address this stage.", type: "string" },
    },
    anyOf: [{ required: ["stage"] }, { required: ["stages"] }],
    allOf: branches,
    definitions: Object.fromEntries(
      definitions.map((definition) => [nameOf(definition), buildStageSchema(definition)]),
    ),
  };
}
