import { quoteName } from "../../sql/builder.js";

/** Builds the stages of a pipeline file. */
export class Draft {
  readonly stages: object[] = [];
  /** Explanations of the choices made, for the user. */
  readonly notes: string[] = [];
  private readonly taken: Set<string>;

  constructor(columns: readonly string[]) {
    this.taken = new Set(columns.map((name) => name.toLowerCase()));
  }

  /** Returns an unused column name based on `wanted`, without the characters that Spark treats specially. */
  name(wanted: string): string {
    const plain = wanted.replace(/[^\p{L}\p{N}_]+/gu, "_");
    let name = plain;
    for (let suffix = 2; this.taken.has(name.toLowerCase()); suffix++) name = `${plain}${suffix}`;
    this.taken.add(name.toLowerCase());
    return name;
  }

  /** Adds a stage that makes a column from each of `inputCols`, unless there are none. Returns the new columns' names. */
  forEach(stage: string, inputCols: readonly string[], suffix: string, params: object = {}): string[] {
    const outputCols = inputCols.map((name) => this.name(`${name.replace(/_index$/, "")}_${suffix}`));
    if (inputCols.length > 0) this.stages.push({ stage, inputCols, outputCols, ...params });
    return outputCols;
  }

  /** Adds a stage that makes one column, and returns its name. */
  add(stage: string, params: object, output: string): string {
    const outputCol = this.name(output);
    this.stages.push({ stage, ...params, outputCol });
    return outputCol;
  }

  /** Adds columns in SQL, from `[expression, name]` pairs. */
  compute(items: readonly (readonly [string, string])[], where = ""): void {
    const list = items.map(([expression, name]) => `, ${expression} AS ${quoteName(name)}`).join("");
    const statement = `SELECT *${list} FROM __THIS__${where && ` WHERE ${where}`}`;
    if (items.length > 0) this.stages.push({ stage: "SQLTransformer", statement });
  }
}
