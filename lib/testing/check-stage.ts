import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { messageOf, PipefitError } from "../columns/errors.js";
import { toBatch } from "../columns/from-values.js";
import { inferSchema } from "../columns/infer.js";
import { type Schema, typeName } from "../columns/schema.js";
import { type Row, toRows } from "../columns/values.js";
import { Estimator } from "../pipeline/estimator.js";
import { Evaluator } from "../pipeline/evaluator.js";
import { loadStage } from "../pipeline/persistence/load.js";
import { stageToJson } from "../pipeline/persistence/pipeline-file.js";
import type { Stage } from "../pipeline/stage.js";
import { Transformer } from "../pipeline/transformer.js";
import { Frame } from "../plan/frame.js";
import type { Executor } from "../plan/job.js";
import { Replay } from "../plan/replay.js";
import { Sample } from "../table/operations/sample.js";
import { read } from "../table/read.js";
import type { Table } from "../table/table.js";
import { disagreement } from "./agreement.js";
import { retryingExecutor } from "./retrying-executor.js";

/** Sample rows to test a stage on. A few dozen are enough. */
export interface StageSample {
  readonly rows: readonly object[];
  /** The schema of the rows. By default, it is inferred as in `read.rows`. */
  readonly schema?: Schema;
  /**
   * How much results may differ between partitionings: relative to each number for "rounding" (default 1e-6), and to
   * their range for "statistical" (default 0.25).
   */
  readonly tolerance?: number;
}

/**
 * Checks that a transformer, estimator or evaluator meets the contract of all stages. Rejects with the rule that it
 * breaks.
 */
export async function checkStage(stage: Stage, sample: StageSample): Promise<void> {
  const stageChecks = new StageChecks(stage, sample);
  const checks: Record<string, () => Promise<string | undefined>> = {
    "its declared schema matches its output": () => stageChecks.schema(),
    "it is the same after saving and loading": () => stageChecks.saving(),
    "a task repeated on a stateless worker gives a bit-identical result": () => stageChecks.repetition(),
    "partitioning and merge order do not change its result": () => stageChecks.partitioning(),
    "a single row gives the same result as in a batch": () => stageChecks.singleRows(),
    "it accepts empty batches": () => stageChecks.emptyInput(),
    "a null gives a result or a clear error": () => stageChecks.nulls(),
  };
  for (const [rule, check] of Object.entries(checks)) {
    let cause: unknown;
    const problem = await check().catch((error: unknown) => {
      cause = error;
      return messageOf(error);
    });
    if (problem) throw new Error(`${stage.title} breaks the rule that ${rule}: ${problem}`, { cause });
  }
}

const QUIET = { onProgress: (): void => undefined };

class StageChecks {
  private readonly rows: readonly Record<string, unknown>[];
  private readonly fields: Schema;
  /** The rows per partition that give about five partitions. */
  private readonly smallPartitionRows: number;
  private fitted?: Promise<Transformer | undefined>;

  constructor(
    private readonly stage: Stage,
    private readonly sample: StageSample,
  ) {
    this.rows = sample.rows as Record<string, unknown>[];
    this.fields = sample.schema ?? inferSchema(this.rows);
    this.smallPartitionRows = Math.ceil(this.rows.length / 5);
  }

  async schema(): Promise<string | undefined> {
    const model = await this.model();
    if (!model) return undefined;
    const { schema, batches } = await model.transform(this.table()).open(QUIET);
    if (this.stage instanceof Estimator) {
      const declaredSchema = this.stage.resolve(
        Frame.ofSource(0, await this.table().schema(), 1),
        new Replay(new Map()).preview,
      ).frame.schema;
      const formatSchema = (fields: Schema): string =>
        fields.map(({ name, type }) => `${name}: ${typeName(type)}`).join(", ");
      if (formatSchema(declaredSchema) !== formatSchema(schema))
        return `it declares (${formatSchema(declaredSchema)}), but its model gives (${formatSchema(schema)})`;
      const resized = declaredSchema.find(({ size }, index) => size !== undefined && size !== schema[index].size);
      if (resized) return `it declares a different size for ${resized.name} than its model gives`;
    }
    for await (const batch of batches()) {
      // Rebuilding the columns from their values rejects any value that is not of the declared type.
      const rebuilt = toBatch(toRows(batch, schema), schema);
      for (const [index, { name, size, attributes }] of schema.entries()) {
        const [column, declared] = [rebuilt.columns[index], size ?? attributes?.length];
        if (batch.columns[index].length !== batch.length)
          return `column ${name} has ${batch.columns[index].length} rows, not ${batch.length}`;
        if ("size" in column && declared !== undefined && column.size !== declared)
          return `column ${name} has size ${column.size}, not ${declared}`;
      }
    }
    return undefined;
  }

  async saving(): Promise<string | undefined> {
    const folder = await mkdtemp(join(tmpdir(), "pipefit-check-"));
    try {
      for (const original of new Set([this.stage, (await this.model()) ?? this.stage])) {
        await original.save(folder, { overwrite: true });
        const loaded = await loadStage(folder);
        const problem =
          disagreement(stageToJson(loaded), stageToJson(original), "exact") ??
          (loaded instanceof Transformer && original instanceof Transformer
            ? disagreement(await this.scored(loaded), await this.scored(original), "exact")
            : undefined);
        if (problem) return problem;
      }
      return undefined;
    } finally {
      await rm(folder, { recursive: true, force: true });
    }
  }

  async repetition(): Promise<string | undefined> {
    return disagreement(
      await this.result(this.table(this.smallPartitionRows), retryingExecutor({ regroup: false })),
      await this.result(this.table(this.smallPartitionRows)),
      "exact",
    );
  }

  async partitioning(): Promise<string | undefined> {
    const { agreement = "rounding" } = this.stage.definition;
    const unpartitioned = await this.result(this.table());
    const regrouped = await this.result(this.table(this.smallPartitionRows), retryingExecutor({ regroup: true }));
    const split = await this.result(this.table(Math.ceil(this.smallPartitionRows / 3)));
    return (
      disagreement(regrouped, unpartitioned, agreement, this.sample.tolerance) ??
      disagreement(split, unpartitioned, agreement, this.sample.tolerance)
    );
  }

  async singleRows(): Promise<string | undefined> {
    const model = await this.model();
    return (
      model && disagreement(await model.transform(this.table(1)).collect(QUIET), await this.scored(model), "exact")
    );
  }

  async emptyInput(): Promise<string | undefined> {
    const none = this.table().through(new Sample({ from: 0, to: 0, seed: 0 }));
    const model = await this.model();
    if (model && (await model.transform(none).collect(QUIET)).length > 0) return "it outputs rows for an empty input";
    return this.endsCleanly(none);
  }

  async nulls(): Promise<string | undefined> {
    const model = await this.model();
    for (const { name } of this.fields) {
      const table = read.rows(
        this.rows.map((row, index) => (index === 1 ? { ...row, [name]: null } : row)),
        { schema: this.fields },
      );
      const problem = (await this.endsCleanly(table)) ?? (model && (await this.endsCleanly(table, model)));
      if (problem) return `with a null in ${name}, ${problem}`;
    }
    return undefined;
  }

  private async endsCleanly(table: Table, stage = this.stage): Promise<string | undefined> {
    try {
      await this.result(table, undefined, stage, table);
      return undefined;
    } catch (error) {
      return error instanceof PipefitError
        ? undefined
        : `it crashes with ${error instanceof Error ? error.stack : error}`;
    }
  }

  private table(partitionRows = this.rows.length): Table {
    return read.rows(this.rows, { schema: this.fields, partitionRows });
  }

  private model(): Promise<Transformer | undefined> {
    const { stage } = this;
    this.fitted ??=
      stage instanceof Estimator
        ? stage.fit(this.table(), QUIET)
        : Promise.resolve(stage instanceof Transformer ? stage : undefined);
    return this.fitted;
  }

  private scored(model: Transformer): Promise<Row[]> {
    return model.transform(this.table()).collect(QUIET);
  }

  /** Runs a stage on a table, and returns its metric, its output, or its model's output for `scoring`. */
  private async result(table: Table, on?: Executor, stage = this.stage, scoring = this.table()): Promise<unknown> {
    if (stage instanceof Evaluator) return stage.evaluate(table, { ...QUIET, on });
    if (stage instanceof Estimator) return (await stage.fit(table, { ...QUIET, on })).transform(scoring).collect(QUIET);
    return (stage as Transformer).transform(table).collect({ ...QUIET, on });
  }
}
