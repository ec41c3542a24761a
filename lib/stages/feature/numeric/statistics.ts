/** One-round statistics of a vector column, shared by all stages that ask for them. */
import { addExtremes, type Extremes, mergeExtremes, noExtremes } from "../../../math/extremes.js";
import { type Moments, mergeMoments, momentsOf, noMoments } from "../../../math/moments.js";
import { onePass, type Run } from "../../../pipeline/aggregation.js";
import type { Frame } from "../../../pipeline/frame.js";
import { vectorInput } from "../../../pipeline/inputs.js";
import { finiteVectors } from "../../../pipeline/training-inputs.js";
import { quote, RowError } from "../../../table/errors.js";
import { rowOfEntry } from "../../../table/vector.js";

/** Each feature's mean and scatter. NaN and infinity are refused. */
export function featureMoments(frame: Frame, run: Run, name: string): Moments | undefined {
  return run.aggregate(
    frame,
    onePass({
      name: "feature moments",
      inputs: [finiteVectors(frame, name)],
      shared: true,
      zero: noMoments,
      add: (moments, [column]) => mergeMoments(moments, momentsOf(column)),
      merge: mergeMoments,
      finish: (moments) => moments,
    }),
  );
}

/** Each feature's least and greatest value. NaN is left out, and infinity is refused. */
export function featureExtremes(frame: Frame, run: Run, name: string): Extremes | undefined {
  return run.aggregate(
    frame,
    onePass({
      name: "feature extremes",
      inputs: [vectorInput(frame, name)],
      shared: true,
      zero: noExtremes,
      add(before, [column]) {
        const extremes = addExtremes(before, column);
        if (!extremes.min.includes(-Infinity) && !extremes.max.includes(Infinity)) return extremes;
        const entry = column.values.findIndex((value) => Math.abs(value) === Infinity);
        throw new RowError(
          rowOfEntry(column, entry),
          `column ${quote(name)} holds ${column.values[entry]}, which leaves no scale for the other values. Drop such rows, or use a RobustScaler.`,
        );
      },
      merge: mergeExtremes,
      finish: (extremes) => extremes,
    }),
  );
}
