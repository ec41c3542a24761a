import { BaseSequencer } from "vitest/node";

/** These take minutes. Started last, one of them would run on alone. */
const SLOWEST = ["oracle/live", "aws/localstack", "package/install", "aws/scale"];

export class SlowestFirst extends BaseSequencer {
  async sort(files) {
    const rank = ({ moduleId }) => SLOWEST.toReversed().findIndex((name) => moduleId.includes(name));
    return (await super.sort(files)).sort((a, b) => rank(b) - rank(a));
  }
}
