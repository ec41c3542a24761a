import type { Evaluator } from "../pipeline/evaluator.js";
import type { Aliases } from "./aliases.js";
import type { ModelVersion } from "./models.js";
import type { Trained } from "./training.js";

/** The alias that a fit may be promoted to, in its state when the fit began. It is stored with the job. */
export interface PromotionTarget {
  readonly alias: string;
  readonly floor?: number;
  /** The version that the alias pointed to (the current champion), and its number of moves. */
  readonly holder?: number;
  readonly moves: number;
}

/** Whether a version was promoted, and why. */
export interface Promotion {
  readonly alias: string;
  readonly promoted: boolean;
  readonly reason: string;
}

/** Moves the alias to a new version if that meets the floor and is no worse than the champion. It is idempotent. */
export async function promote(
  aliases: Aliases,
  target: PromotionTarget,
  version: ModelVersion,
  trained: Trained,
  evaluator: Evaluator,
): Promise<Promotion> {
  const { alias, floor, holder: champion, moves } = target;
  const { metric = Number.NaN, rivalMetric } = trained;
  const isWorseThan = (other: number): boolean => (evaluator.isLargerBetter() ? metric < other : metric > other);
  const score = `${evaluator.params.metricName} is ${metric}`;
  const refused = (reason: string): Promotion => ({ alias, promoted: false, reason });

  if (Number.isNaN(metric)) return refused(score);
  if (floor !== undefined && isWorseThan(floor)) return refused(`${score}, which misses the floor of ${floor}`);
  if (typeof rivalMetric === "object") {
    return refused(
      `${score}, but version ${champion} cannot score the same rows (${rivalMetric.failure}). ` +
        `To move the alias anyway: pipefit models alias ${version.name}@${version.version} ${alias}`,
    );
  }
  const against = rivalMetric === undefined ? "" : `, against ${rivalMetric} for version ${champion} on the same rows`;
  if (rivalMetric !== undefined && isWorseThan(rivalMetric)) return refused(score + against);
  const moved = await aliases.moveAfter(alias, moves, {
    version: version.version,
    reason: "promotion",
    by: version.runId,
  });
  return moved
    ? { alias, promoted: true, reason: score + against }
    : refused("the alias was moved while this fit ran, so its current version was not compared");
}
