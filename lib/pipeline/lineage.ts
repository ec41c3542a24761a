/** What is known about a stored model. A workspace records it, and a report shows it. */
import type { Outcome, RoundRecord } from "../plan/job.js";
import type { Transformer } from "./transformer.js";

/** Where a model came from. */
export interface Lineage {
  readonly runId: string;
  readonly pipefitVersion: string;
  /** The estimator, in the form of a pipeline file. */
  readonly pipeline: Readonly<Record<string, unknown>>;
  readonly inputs: Outcome["inputs"];
  /** The number of training rows. */
  readonly rows: number;
  /** Metrics on the held-out rows. */
  readonly metrics: Readonly<Record<string, number | null>>;
  readonly rounds: readonly RoundRecord[];
  readonly warnings: readonly string[];
}

/** One numbered version of a model. It never changes, and its number is never reused. */
export interface ModelVersion extends Lineage {
  readonly name: string;
  readonly version: number;
  readonly created: string;
  /** The model's folder, which Spark can load. */
  readonly uri: string;
}

/** A loaded model, with the version or folder that it came from. */
export interface FoundModel {
  readonly model: Transformer;
  /** `NAME@3`, or its folder. */
  readonly label: string;
  readonly version?: ModelVersion;
}
