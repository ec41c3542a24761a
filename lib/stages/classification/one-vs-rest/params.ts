import { PipefitError } from "../../../columns/errors.js";
import { Estimator } from "../../../pipeline/estimator.js";
import { param } from "../../../pipeline/params/params.js";
import { weightCol } from "../../../pipeline/params/shared-params.js";
import type { Persistence } from "../../../pipeline/persistence/folder.js";
import { classifierParams } from "../classifier.js";

/** The params of OneVsRest and its model. */
export const params = {
  ...classifierParams,
  weightCol,
  classifier: param
    .of<Estimator>(
      {
        kind: "stage",
        json: { $ref: "#" },
        expected: "a classifier, such as LogisticRegression or LinearSVC",
        parse: (value) =>
          value instanceof Estimator && Object.keys(classifierParams).every((name) => name in value.definition.params)
            ? value
            : undefined,
      },
      "Base binary classifier. Its own featuresCol, labelCol and output columns are ignored.",
    )
    .required(),
};

/** Spark stores the classifier as a folder, and not among the params. */
export const classifierFolder: Required<Persistence<{ readonly params: { readonly classifier: Estimator } }>> = {
  handles: ["classifier"],
  save({ params: { classifier } }, folder) {
    if (!classifier) throw new PipefitError("a OneVsRest can be saved only with its classifier. Set it.");
    folder.child("classifier", classifier);
  },
  load: async (folder) => ({ params: { classifier: (await folder.children(["classifier"]))[0] } }),
};
