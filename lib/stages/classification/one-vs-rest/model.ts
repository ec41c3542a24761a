import type { VectorColumn } from "../../../columns/column.js";
import { within } from "../../../columns/errors.js";
import { isRecord } from "../../../columns/from-values.js";
import { denseColumn, toDense } from "../../../columns/vector.js";
import type { FolderReader, FolderWriter } from "../../../pipeline/persistence/folder.js";
import { Model, type Transformer } from "../../../pipeline/transformer.js";
import type { Frame } from "../../../plan/frame.js";
import type { Ref } from "../../../plan/graph.js";
import { vectorInput } from "../../../plan/inputs.js";
import { loadModels } from "../../tuning/saving.js";
import { addClassification, scoreShape } from "../classifier.js";
import { classifierFolder, params } from "./params.js";

interface Data {
  readonly models: readonly Transformer[];
  /** The class names, if the label column's metadata had them. */
  readonly labels: readonly string[] | undefined;
}

/** Predicts the class whose binary model has the highest raw score. */
export class OneVsRestModel extends Model<typeof params, Data> {
  static readonly definition = {
    className: "org.apache.spark.ml.classification.OneVsRestModel",
    params,
    persistence: { handles: classifierFolder.handles, save, load },
  };

  /** The binary model of each class against the rest. */
  get models(): readonly Transformer[] {
    return this.data.models;
  }

  get numClasses(): number {
    return this.models.length;
  }

  protected apply(frame: Frame): Frame {
    const { featuresCol } = this.params;
    const { models, labels } = this.data;
    const features = within(this.title, () => frame.select([frame.column(featuresCol)]));
    const scores = models.map((model) => computeRawScores(model, features, featuresCol));
    const classes = models.length;
    const raw = frame.derive("raw", scoreShape(classes), scores, (columns) => {
      const { length } = columns[0];
      const forClass = new Float64Array(length * classes);
      for (const [k, column] of columns.entries()) {
        const { values } = toDense(column);
        for (let row = 0; row < length; row++) forClass[row * classes + k] = values[2 * row + 1];
      }
      return denseColumn(length, classes, forClass);
    });
    return within(this.title, () => addClassification(frame, this.params, { classes, labels, raw }));
  }
}

function computeRawScores(model: Transformer, features: Frame, featuresCol: string): Ref<VectorColumn> {
  const rawPredictionCol = `${featuresCol} scores`;
  const unwanted = ["predictionCol", "probabilityCol", "leafCol"].filter((name) => name in model.definition.params);
  const bare = model.with({ featuresCol, rawPredictionCol, ...Object.fromEntries(unwanted.map((name) => [name, ""])) });
  return vectorInput(bare.applyTo(features), rawPredictionCol, 2);
}

function save(model: OneVsRestModel, folder: FolderWriter): void {
  const { models, labels } = model.data;
  const attribute = { type: "nominal", ...(labels ? { vals: labels } : { num_vals: models.length }) };
  classifierFolder.save(model, folder);
  folder.metadata({ labelMetadata: JSON.stringify({ ml_attr: attribute }), numClasses: models.length });
  for (const [k, binary] of models.entries()) folder.child(`model_${k}`, binary);
}

async function load(folder: FolderReader): Promise<{ data: Data; params?: Readonly<Record<string, unknown>> }> {
  const { numClasses } = folder.metadata;
  if (typeof numClasses !== "number" || !folder.has(`model_${numClasses - 1}`)) {
    throw folder.damaged("it lacks numClasses, or a model for each class");
  }
  const models = await loadModels(
    folder,
    Array.from({ length: numClasses }, (_, k) => `model_${k}`),
  );
  return { ...(await classifierFolder.load(folder)), data: { models, labels: labelsIn(folder) } };
}

/** The label column's metadata is saved as JSON inside a string. */
function labelsIn(folder: FolderReader): string[] | undefined {
  let metadata: unknown;
  try {
    metadata = JSON.parse(String(folder.metadata.labelMetadata));
  } catch {
    throw folder.damaged("its labelMetadata is not JSON");
  }
  const labels = isRecord(metadata) && isRecord(metadata.ml_attr) && metadata.ml_attr.vals;
  return Array.isArray(labels) ? labels.map(String) : undefined;
}
