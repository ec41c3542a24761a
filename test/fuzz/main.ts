/** `npm run fuzz`. It exits with 1 if there was a fault. */
import { randomInt } from "node:crypto";
import { resolve } from "node:path";
import { Command, InvalidArgumentError, Option } from "commander";
import { fuzz } from "./fuzz.js";
import { Sandbox } from "./sandbox.js";
import { TARGETS } from "./targets/index.js";

function wholeNumber(text: string): number {
  if (!/^\d{1,9}$/.test(text)) throw new InvalidArgumentError("It must be a whole number.");
  return Number(text);
}

const names = Object.keys(TARGETS);
const options = new Command("npm run fuzz --")
  .option("--seed <number>", "the same seed gives the same inputs (default: random)", wholeNumber)
  .option("--seconds <number>", "how long to run (default: 60, unless --count is given)", wholeNumber)
  .option("--count <number>", "how many inputs each target gets", wholeNumber)
  .addOption(new Option("--target <names...>", "the readers to test").choices(names).default(names, "all"))
  .option("--out <folder>", "where failing inputs are saved", "build/fuzz")
  .option("--replay <folders...>", "read saved inputs again")
  .parse()
  .opts();

function report(folder: string, description: string): void {
  console.log(`${folder}: ${description}`);
  process.exitCode = 1;
}

if (options.replay) {
  const sandbox = new Sandbox();
  for (const folder of options.replay) {
    const outcome = await sandbox.run(resolve(folder));
    if (outcome.kind === "fault") report(folder, outcome.description);
    else console.log(`${folder}: ${outcome.kind}`);
  }
  sandbox.close();
} else {
  const { seed = randomInt(1e9), count = Infinity, seconds = count === Infinity ? 60 : Infinity } = options;
  console.log(`Seed ${seed}`);
  const onFault = (folder, description) => report(folder, description.split("\n", 1)[0].slice(0, 200));
  console.table(await fuzz({ seed, targets: options.target, count, seconds, out: options.out, onFault }));
}
