/** Custom stages: a few functions of one row become a stage with typed params, schema checks, saving and distributed fitting. */

import { messageOf, PipefitError, quote } from "../../columns/errors.js";
import { toColumn } from "../../columns/from-values.js";
import { decode, encode } from "../../formats/codec.js";
import { type FitContext, onePass } from "../../plan/aggregation.js";
import { inRowOrder } from "../../plan/folds.js";
import type { Frame } from "../../plan/frame.js";
import type { Definition } from "../definition.js";
import { Estimator } from "../estimator.js";
import { registerModule } from "../modules.js";
import { type Param, type Params, type ParamValues, param, showValue } from "../params/params.js";
import { outputCol } from "../params/shared-params.js";
import { cell } from "../persistence/cells.js";
import type { Persistence } from "../persistence/folder.js";
import { registerCustom } from "../registry.js";
import type { StageOptions } from "../stage.js";
import { Model, Transformer } from "../transformer.js";
import {
  checkDeclaration,
  type InputRow,
  type Inputs,
  inputRefs,
  KIND_TYPES,
  type Kind,
  type KindValues,
  mapRows,
} from "./row-function.js";

/** A custom stage's params: its own, a column param for each input (`text` gives `textCol`), and `outputCol`. */
export type CustomParams<P extends Params, I extends Inputs> = P & {
  readonly [Name in keyof I & string as `${Name}Col`]: Param<string, never>;
} & { readonly outputCol: Param<string, never> };

/** What every custom stage declares. */
export interface CustomStage<P extends Params, I extends Inputs, O extends Kind> {
  /** Its name in pipeline files and saved models. */
  readonly name: string;
  /** `import.meta.url`, by which worker threads load it. Without it, a job that has this stage runs on one thread. */
  readonly module?: string;
  readonly params?: P;
  readonly inputs: I;
  readonly output: O;
}

/** The argument of `defineTransformer`. */
export interface CustomTransformer<P extends Params, I extends Inputs, O extends Kind> extends CustomStage<P, I, O> {
  transform(row: InputRow<I>, params: ParamValues<P>): KindValues[O] | null;
}

/**
 * The argument of `defineEstimator`. `Tally` and `Data` must be plain data: numbers, strings, arrays, Maps, typed
 * arrays, objects.
 */
export interface CustomEstimator<P extends Params, I extends Inputs, O extends Kind, Tally, Data extends object>
  extends CustomStage<P, I, O> {
  /** Inputs that only the fit reads, such as a label. Scoring does not need their columns. */
  readonly fitOnly?: readonly (keyof I & string)[];
  /** How much the fit may depend on the partitioning of the rows. `checkStage` verifies this. */
  readonly agreement?: Definition["agreement"];
  /** Returns the initial tally, for no rows. */
  zero(params: ParamValues<P>): Tally;
  add(tally: Tally, row: InputRow<I>, params: ParamValues<P>): Tally;
  /** Must be associative. `left` holds earlier rows than `right`. */
  merge(left: Tally, right: Tally, params: ParamValues<P>): Tally;
  /** Computes the model's data from the final tally. */
  finish(tally: Tally, params: ParamValues<P>): Data;
  transform(row: InputRow<I>, data: Data, params: ParamValues<P>): KindValues[O] | null;
}

function buildDefinition(
  { name, params, inputs }: CustomStage<Params, Inputs, Kind>,
  fitOnly: readonly string[] = [],
): Definition {
  if (!/^[A-Za-z]\w*$/.test(name))
    throw new PipefitError(`${quote(name)} cannot name a stage. Use letters and digits, as for a class.`);
  const columns = Object.entries(inputs).map(([input, kind]) => [
    `${input}Col`,
    param
      .column(
        fitOnly.includes(input) ? "label" : "input",
        `Name of the input column, of kind ${kind.replace("?", "")}.`,
      )
      .required(),
  ]);
  return { className: `pipefit.custom.${name}`, params: { ...Object.fromEntries(columns), outputCol, ...params } };
}

function addOutput<I extends Inputs>(
  frame: Frame,
  stage: Transformer,
  inputs: I,
  output: Kind,
  compute: (row: InputRow<I>) => unknown,
): Frame {
  const type = KIND_TYPES[output];
  return frame.add(
    String(stage.params.outputCol),
    { type },
    [frame.position, ...inputRefs(frame, inputs, stage.params)],
    ([{ length }, ...columns]) => toColumn(mapRows(inputs, length, columns, compute), type),
  );
}

/** Creates and registers a stage that adds one column, computed row by row. */
export function defineTransformer<const I extends Inputs, O extends Kind, P extends Params = Record<never, never>>(
  custom: CustomTransformer<P, I, O>,
): new (
  options?: StageOptions<CustomParams<P, I>>,
) => Transformer<CustomParams<P, I>> {
  checkDeclaration(custom, ["transform"]);

  class Custom extends Transformer<CustomParams<P, I>> {
    static readonly definition = buildDefinition(custom);

    protected apply(frame: Frame): Frame {
      return addOutput(frame, this, custom.inputs, custom.output, (row) => custom.transform(row, this.params));
    }
  }
  registerCustom([Custom], registerModule(custom.module));
  return Custom;
}

const stored = { data: cell.binary };

const dataPersistence: Persistence<Model> = {
  save: (model, folder) => folder.table("data", stored, [{ data: encode(model.data) }]),
  async load(folder) {
    const { data } = await folder.row("data", stored);
    try {
      return { data: decode<object>(data) };
    } catch (error) {
      throw folder.damaged(`its data cannot be read (${messageOf(error)})`);
    }
  },
};

/** Creates and registers a stage that learns from one pass over the rows, in parallel, and its model, `<name>Model`. */
export function defineEstimator<
  const I extends Inputs,
  O extends Kind,
  Tally,
  Data extends object,
  P extends Params = Record<never, never>,
>(
  custom: CustomEstimator<P, I, O, Tally, Data>,
): new (
  options?: StageOptions<CustomParams<P, I>>,
) => Estimator<CustomParams<P, I>, Model<CustomParams<P, I>, Data>> {
  checkDeclaration(custom, ["zero", "add", "merge", "finish", "transform"]);
  const { inputs, output, fitOnly = [], agreement } = custom;
  const definition = { ...buildDefinition(custom, fitOnly), agreement };
  const scoringInputs = Object.fromEntries(Object.entries(inputs).filter(([name]) => !fitOnly.includes(name))) as I;

  class CustomModel extends Model<CustomParams<P, I>, Data> {
    static readonly definition = {
      ...definition,
      className: `${definition.className}Model`,
      persistence: dataPersistence,
    };

    protected apply(frame: Frame): Frame {
      return addOutput(frame, this, scoringInputs, output, (row) => custom.transform(row, this.data, this.params));
    }
  }

  class Custom extends Estimator<CustomParams<P, I>, CustomModel> {
    static readonly definition = definition;

    protected train(frame: Frame, context: FitContext): CustomModel | undefined {
      const { params } = this;
      const data = context.aggregate(
        inRowOrder(frame),
        onePass({
          name: "tally",
          inputs: [frame.position, ...inputRefs(frame, inputs, params)],
          zero: () => custom.zero(params),
          add(start, [{ length }, ...columns]) {
            let tally = start;
            mapRows(inputs, length, columns, (row) => {
              tally = custom.add(tally, row, params);
            });
            return tally;
          },
          merge: (left, right) => custom.merge(left, right, params),
          finish(tally) {
            const learned = custom.finish(tally, params);
            if (typeof learned === "object" && learned !== null) return learned;
            throw new PipefitError(
              `finish must return an object, such as { mean }, but returned ${showValue(learned)}.`,
            );
          },
        }),
      );
      return data && new CustomModel(this.optionsFor(CustomModel) as StageOptions<CustomParams<P, I>>, data);
    }

    protected declare(frame: Frame): Frame {
      return frame.promise(String(this.params.outputCol), { type: KIND_TYPES[output] });
    }
  }
  registerCustom([Custom, CustomModel], registerModule(custom.module));
  return Custom;
}
