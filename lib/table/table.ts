import type { Table as ArrowTable } from "apache-arrow";
import type { Batch } from "../columns/column.js";
import { PipefitError } from "../columns/errors.js";
import { isRecord } from "../columns/from-values.js";
import { formatRows, printable } from "../columns/print.js";
import { type Schema, typeName } from "../columns/schema.js";
import { type Row, toRows } from "../columns/values.js";
import { execute } from "../engine/execute.js";
import { toArrowTable } from "../formats/arrow/tables.js";
import { checkTable } from "../pipeline/call.js";
import type { Dataset } from "../pipeline/dataset.js";
import { showValue } from "../pipeline/params/params.js";
import { countRows } from "../plan/aggregation.js";
import { mayHaveRows } from "../plan/graph.js";
import { defineQuery, newRunId, type Query, queryGoal, type RunOptions, withDefaultListener } from "../plan/job.js";
import { Observers } from "../plan/observers.js";
import { Replay } from "../plan/replay.js";
import { checkReadable, listSlices, scanBatches } from "../plan/scanning.js";
import { buildFrame, listSources, type PlanStep, summarize, type TablePlan } from "../plan/table-plan.js";
import { Expression, lit, quoteName } from "../sql/builder.js";
import { type Description, describeQuery } from "../statistics/description/describe.js";
import {
  Drop,
  DropMissing,
  FillMissing,
  GroupBy,
  Limit,
  Rename,
  Sample,
  Select,
  Where,
  WithColumn,
} from "./operations/index.js";
import { splitBounds } from "./operations/sample.js";
import { TableWriter } from "./table-writer.js";

/** Counts a table's rows. */
export const countQuery = defineQuery("count", (_: null, frame, context) => countRows(frame, context));

type Filler = string | number | bigint | boolean;

const randomSeed = (): number => Math.floor(Math.random() * 2 ** 53);
const sqlOf = (expression: string | Expression): string =>
  expression instanceof Expression ? expression.sql : expression;

/** Arguments that may also come in lists, as in PySpark. */
type Listed<T> = readonly (T | readonly T[])[];

const namesOf = (names?: string | readonly string[]): readonly string[] | undefined =>
  typeof names === "string" ? [names] : names;

function toSelectItem(column: string | Expression): string {
  if (column instanceof Expression || column === "*") return String(column);
  return typeof column === "string" && column.endsWith(".*")
    ? `${quoteName(column.slice(0, -2))}.*`
    : quoteName(column);
}

function checkCount(method: string, count: number): void {
  if (count >= 0 && count === Math.floor(count)) return;
  throw new PipefitError(`${method} needs a whole number of rows, at least 0, but got ${showValue(count)}.`);
}

/** Rows and named columns. A table is a plan: nothing is read until a method that returns a promise is called. */
export class Table implements Dataset {
  /** @internal */
  readonly plan: TablePlan;

  /** @internal Tables come from `read`. */
  constructor(plan: TablePlan) {
    this.plan = plan;
  }

  /**
   * Selects these columns, in this order. A string is a column's name, `"*"` for all, or `"s.*"` for a struct's fields.
   */
  select(...columns: Listed<string | Expression>): Table {
    return this.selectExpr(columns.flat().map(toSelectItem));
  }

  /** Selects the columns of a select list in SQL, such as `"price * 2 AS twice"`. */
  selectExpr(...items: Listed<string>): Table {
    return this.through(new Select({ items: items.flat() }));
  }

  /** Drops these columns. A column that does not exist causes a warning. */
  drop(...columns: Listed<string>): Table {
    return this.through(new Drop({ columns: columns.flat() }));
  }

  /** Adds a column, or replaces the column of that name. A string is a SQL expression. */
  withColumn(name: string, expression: string | Expression): Table {
    return this.through(new WithColumn({ name, expression: sqlOf(expression) }));
  }

  /** Renames a column. A column that does not exist causes a warning. */
  withColumnRenamed(from: string, to: string): Table {
    return this.through(new Rename({ from, to }));
  }

  /** Keeps the rows for which a condition is true. A string is a SQL expression. */
  filter(condition: string | Expression): Table {
    return this.through(new Where({ condition: sqlOf(condition) }));
  }

  /** The same as `filter`. */
  where(condition: string | Expression): Table {
    return this.filter(condition);
  }

  /**
   * Drops the rows that have a null or NaN in `any` (the default) or `all` of `subset`, or fewer than `thresh` values.
   */
  dropna(options: { how?: "any" | "all"; thresh?: number; subset?: string | readonly string[] } = {}): Table {
    if (!isRecord(options))
      throw new PipefitError(`dropna takes { how, thresh, subset }, but got ${showValue(options)}.`);
    return this.through(new DropMissing({ ...options, subset: namesOf(options.subset) }));
  }

  /**
   * Replaces null and NaN with a value, in the columns of a matching type (within `subset`, if given). An object gives
   * one value per column.
   */
  fillna(value: Filler | Readonly<Record<string, Filler | Date>>, subset?: string | readonly string[]): Table {
    if (typeof value !== "object")
      return this.through(new FillMissing({ value: lit(value).sql, subset: namesOf(subset) }));
    if (!isRecord(value) || value instanceof Date || value instanceof Map) {
      throw new PipefitError(
        "fillna takes a number, a string, a boolean, or an object with a value for each column's name.",
      );
    }
    return Object.entries(value).reduce<Table>(
      (table, [name, each]) => table.through(new FillMissing({ value: lit(each).sql, subset: [name], strict: true })),
      this,
    );
  }

  /** Appends the rows of the other table. Columns are matched by position. */
  union(other: Table): Table {
    return this.followedBy(other, false);
  }

  /** Appends the rows of the other table. Columns are matched by name. */
  unionByName(other: Table): Table {
    return this.followedBy(other, true);
  }

  /** The first rows, as a table. */
  limit(count: number): Table {
    checkCount("limit", count);
    return this.through(new Limit({ count }));
  }

  /** Keeps each row with probability `fraction`. The same seed selects the same rows on every read. */
  sample(fraction: number, seed: number | bigint = randomSeed()): Table {
    if (!(typeof fraction === "number" && fraction >= 0 && fraction <= 1))
      throw new PipefitError(`sample needs a fraction from 0 to 1, but got ${showValue(fraction)}.`);
    return this.through(new Sample({ from: 0, to: fraction, seed }));
  }

  /** Groups the rows by these columns, for aggregation. A string is a column's name. */
  groupBy(...keys: Listed<string | Expression>): GroupedTable {
    return new GroupedTable(this, keys.flat().map(toSelectItem));
  }

  /**
   * Splits the rows in the proportions of `weights`. Each row is in exactly one part, the same on every read with this
   * seed.
   */
  randomSplit(weights: readonly number[], seed: number | bigint = randomSeed()): Table[] {
    return splitBounds(weights).map(([from, to]) => this.through(new Sample({ from, to, seed })));
  }

  /** The columns' names and types. */
  async schema(options: RunOptions = {}): Promise<Schema> {
    return (await this.open(options)).schema;
  }

  /** Prints the columns' names and types. */
  async printSchema(options: RunOptions = {}): Promise<void> {
    const lines = (await this.schema(options)).map(
      ({ name, type }) => ` |-- ${printable(`${name}: ${typeName(type)}`)}`,
    );
    console.log(["root", ...lines].join("\n"));
  }

  /** The number of rows. */
  count(options: RunOptions = {}): Promise<number> {
    return this.ask(countQuery, null, options);
  }

  /** Each column's nulls, statistics, quantiles, distinct count and top values, from one scan. */
  describe(options: RunOptions = {}): Promise<Description> {
    return this.ask(describeQuery, null, options);
  }

  /** All the rows, in memory. */
  collect(options: RunOptions = {}): Promise<Row[]> {
    return this.take(Number.POSITIVE_INFINITY, options);
  }

  /** The first rows. It reads only as much of the input as it needs. */
  async take(count: number, options: RunOptions = {}): Promise<Row[]> {
    checkCount("take", count);
    return (await this.firstRows(count, options)).rows;
  }

  /** The first row, if there is one. */
  async first(options: RunOptions = {}): Promise<Row | undefined> {
    return (await this.take(1, options))[0];
  }

  /** Prints the first rows. */
  async show(count = 20, options: RunOptions = {}): Promise<void> {
    checkCount("show", count);
    const { rows, schema } = await this.firstRows(count, options);
    console.log(formatRows(rows, schema));
  }

  /** The rows one by one, in order, with no more than a partition in memory. */
  async *rows(options: RunOptions = {}): AsyncGenerator<Row> {
    const { schema, batches } = await this.open(options);
    for await (const batch of batches()) yield* toRows(batch, schema);
  }

  [Symbol.asyncIterator](): AsyncGenerator<Row> {
    return this.rows();
  }

  /** All the rows as an Apache Arrow table. A vector becomes the struct that Spark stores. */
  async toArrow(options: RunOptions = {}): Promise<ArrowTable> {
    const { schema, batches } = await this.open(options);
    return toArrowTable(schema, batches());
  }

  /** Writes the table to a folder. */
  get write(): TableWriter {
    return new TableWriter(this.plan);
  }

  /** @internal */
  through(step: PlanStep): Table {
    return new Table({ ...this.plan, steps: [...this.plan.steps, step] });
  }

  /** @internal */
  async ask<Args, Answer>(query: Query<Args, Answer>, args: Args, options: RunOptions): Promise<Answer> {
    return (await execute({ id: newRunId(), table: this.plan, goal: queryGoal(query, args) }, options)).value;
  }

  /** @internal Resolves the schema. The batches are read here, one after another, on demand. */
  async open(options: RunOptions): Promise<{ schema: Schema; batches(): AsyncIterable<Batch> }> {
    const { scans, results } = (await execute({ id: newRunId(), table: this.plan, goal: { kind: "open" } }, options))
      .value;
    const replay = new Replay(results);
    const frame = buildFrame(this.plan, scans.map(summarize), replay);
    const sources = listSources(this.plan);
    return {
      schema: frame.schema,
      async *batches() {
        checkReadable(frame);
        const observers = new Observers(replay.observers.values());
        try {
          for (const slice of listSlices(scans).filter((each) => mayHaveRows(frame.scope, each))) {
            options.signal?.throwIfAborted();
            yield* scanBatches(frame, slice, sources[slice.source], scans[slice.source].schema, observers);
          }
        } finally {
          for (const message of observers.warnings())
            withDefaultListener(options).onProgress({ type: "warning", message });
        }
      },
    };
  }

  private followedBy(other: Table, byName: boolean): Table {
    checkTable("union", other);
    const { from, steps } = this.plan;
    // A chain of unions stays flat, however long.
    const earlier = from.kind === "union" && from.byName === byName && steps.length === 0 ? from.tables : [this.plan];
    return new Table({ from: { kind: "union", tables: [...earlier, other.plan], byName }, steps: [] });
  }

  private async firstRows(count: number, options: RunOptions): Promise<{ rows: Row[]; schema: Schema }> {
    const { schema, batches } = await this.open(options);
    const rows: Row[] = [];
    for await (const batch of batches()) {
      rows.push(...toRows(batch, schema).slice(0, count - rows.length));
      if (rows.length >= count) break;
    }
    return { rows, schema };
  }
}

const toAggregateCall = (aggregate: string, column: string): string => `${aggregate}(${toSelectItem(column)})`;

/**
 * A table's rows in groups. Each method returns a table with one row per group, in the order of the keys. Given no
 * columns, `sum`, `mean`, `min` and `max` take all the numeric ones.
 */
export class GroupedTable {
  /** @internal Comes from `groupBy`. */
  constructor(
    private readonly table: Table,
    private readonly keys: readonly string[],
  ) {}

  /** Any of count, sum, mean, min and max in SQL, such as `"count(*)"` or `"sum(price * amount) AS revenue"`; or by column, as `{ price: "max" }`. */
  agg(...items: Listed<string | Expression | Readonly<Record<string, string>>>): Table {
    const aggregates = items
      .flat()
      .flatMap((item) =>
        isRecord(item) && !(item instanceof Expression)
          ? Object.entries(item).map(([name, aggregate]) =>
              toAggregateCall(aggregate === "mean" ? "avg" : aggregate, name),
            )
          : String(item),
      );
    if (aggregates.length === 0) throw new PipefitError("groupBy: name an aggregate to compute.");
    return this.table.through(new GroupBy({ keys: this.keys, aggregates }));
  }

  /** The number of rows, as `count`. */
  count(): Table {
    return this.agg("count(*) AS count");
  }

  /** Each column's sum, as `sum(name)`. */
  sum(...columns: readonly string[]): Table {
    return this.each("sum", columns);
  }

  /** Each column's mean, as `avg(name)`. */
  mean(...columns: readonly string[]): Table {
    return this.each("avg", columns);
  }

  /** The same as `mean`. */
  avg(...columns: readonly string[]): Table {
    return this.mean(...columns);
  }

  /** Each column's minimum, as `min(name)`. */
  min(...columns: readonly string[]): Table {
    return this.each("min", columns);
  }

  /** Each column's maximum, as `max(name)`. */
  max(...columns: readonly string[]): Table {
    return this.each("max", columns);
  }

  private each(aggregate: string, columns: readonly string[]): Table {
    if (columns.length > 0) return this.agg(columns.map((name) => toAggregateCall(aggregate, name)));
    return this.table.through(new GroupBy({ keys: this.keys, aggregates: [], ofNumbers: aggregate }));
  }
}
