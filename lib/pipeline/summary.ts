/** A summary of a fit. It is saved with the model, where Spark ignores it. */
export interface TrainingSummary {
  /** The objective at the start and after each iteration. */
  readonly objectiveHistory?: readonly number[];
  readonly iterations?: number;
  readonly converged?: boolean;
  /** The name of each position of the features vector, where the pipeline knew them. */
  readonly featureNames?: readonly string[];
}
