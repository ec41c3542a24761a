import { addInto } from "../../../math/arrays.js";
import { onePass, type Run } from "../../../pipeline/aggregation.js";
import { Estimator } from "../../../pipeline/estimator.js";
import type { Frame } from "../../../pipeline/frame.js";
import { vectorInput } from "../../../pipeline/inputs.js";
import { param } from "../../../pipeline/params.js";
import { cell, type RowOf } from "../../../pipeline/persistence/cells.js";
import { type FolderWriter, oneRow } from "../../../pipeline/persistence/folder.js";
import { oneColumn } from "../../../pipeline/shared-params.js";
import { finiteVectors } from "../../../pipeline/training-inputs.js";
import { Model } from "../../../pipeline/transformer.js";
import { vectorSize } from "../../../table/schema.js";
import { scaleVectors, toSparse } from "../../../table/vector.js";

const params = {
  ...oneColumn,
  minDocFreq: param.int("A term in fewer documents than this gets the weight 0.", { min: 0 }).default(0),
};

/** Spark 2 saved only `idf`. */
const stored = { idf: cell.vector, docFreq: cell.optional(cell.longs), numDocs: cell.optional(cell.long) };

/** Learns each term's inverse document frequency: `log((documents + 1) / (documents with the term + 1))`. */
export class IDF extends Estimator<typeof params, IDFModel> {
  static readonly definition = { className: "org.apache.spark.ml.feature.IDF", params };

  protected train(frame: Frame, run: Run): IDFModel | undefined {
    const counts = finiteVectors(frame, this.params.inputCol);
    const found = run.aggregate(
      frame,
      onePass({
        name: "document frequencies",
        inputs: [counts],
        shared: true,
        zero: () => ({ numDocs: 0, docFreq: new Float64Array(vectorSize(counts.field) ?? 0) }),
        add({ numDocs, docFreq }, [column]) {
          const { indices, values } = toSparse(column);
          for (let k = 0; k < values.length; k++) if (values[k] > 0) docFreq[indices[k]]++;
          return { numDocs: numDocs + column.length, docFreq };
        },
        merge: (a, b) => ({ numDocs: a.numDocs + b.numDocs, docFreq: addInto(a.docFreq, b.docFreq) }),
        finish: (total) => total,
      }),
    );
    if (!found) return undefined;
    const { minDocFreq } = this.params;
    const { numDocs } = found;
    const idf = found.docFreq.map((count) => (count >= minDocFreq ? Math.log((numDocs + 1) / (count + 1)) : 0));
    const docFreq = found.docFreq.map((count) => (count >= minDocFreq ? count : 0));
    return new IDFModel(this.optionsFor(IDFModel), { idf, docFreq, numDocs });
  }

  protected declare(frame: Frame): Frame {
    return frame.promise(this.params.outputCol, {
      type: "vector",
      size: vectorSize(frame.column(this.params.inputCol).field),
    });
  }
}

/** Weighs term counts by their inverse document frequency. */
export class IDFModel extends Model<typeof params, RowOf<typeof stored>> {
  static readonly definition = {
    className: "org.apache.spark.ml.feature.IDFModel",
    params,
    persistence: {
      ...oneRow(stored),
      // Today's Spark wants all three, and itself takes what an old model lacks as zeros.
      save({ data: { idf, docFreq, numDocs } }: IDFModel, folder: FolderWriter): void {
        folder.table("data", stored, [
          { idf, docFreq: docFreq ?? new Float64Array(idf.length), numDocs: numDocs ?? 0 },
        ]);
      },
    },
  };

  protected apply(frame: Frame): Frame {
    const { idf } = this.data;
    const counts = vectorInput(frame, this.params.inputCol, idf.length);
    return frame.add(this.params.outputCol, { type: "vector", size: idf.length }, [counts], ([column]) =>
      scaleVectors(column, idf),
    );
  }
}
