/** Stage classes by name. Threads, Lambda functions and saved models refer to code only by these names. */

import { PipefitError, quote, suggest } from "../columns/errors.js";
import { nameOf, type StageClass } from "./definition.js";
import type { Stage } from "./stage.js";

const classes = new Map<string, StageClass>();
const localClasses = new Set<string>();
const localFunctions = new Set<string>();

/** The names of the custom stages and SQL functions that only this thread has, because no other can import them. */
export const threadLocal: Readonly<Record<"classes" | "functions", ReadonlySet<string>>> = {
  classes: localClasses,
  functions: localFunctions,
};

/** Registers stage classes in this thread. */
export function register(...stageClasses: readonly StageClass[]): void {
  for (const stageClass of stageClasses) classes.set(stageClass.definition.className, stageClass);
}

/** Registers the stage classes among a module's exports. */
export function registerExported(exports: object): void {
  register(...Object.values(exports).filter((each) => "definition" in each));
}

let loadStages: ((name?: string) => void) | undefined;

/** Sets the function that registers built-in classes which are not loaded yet: at least the one with a short name, or else all. */
export function loadStagesWith(load: (name?: string) => void): void {
  loadStages = load;
}

/** Looks a class up, and loads no more of the built-in classes than it takes to find it. */
function lookUp(name: string, find: () => StageClass | undefined): StageClass | undefined {
  for (const wanted of [nameOf({ className: name }), undefined]) {
    const found = find();
    if (found) return found;
    loadStages?.(wanted);
  }
  return find();
}

/** Registers a user's classes. Unless they are `importable`, only this thread will have them. */
export function registerCustom(stageClasses: readonly StageClass[], importable: boolean): void {
  for (const { definition } of stageClasses) {
    const name = nameOf(definition);
    if (
      registeredStages().some(
        (other) => other.definition.className !== definition.className && nameOf(other.definition) === name,
      )
    ) {
      throw new PipefitError(`there is a built-in stage named ${name}. Give yours another name.`);
    }
    if (importable) localClasses.delete(definition.className);
    else localClasses.add(definition.className);
  }
  register(...stageClasses);
}

/** Records a user's SQL function by its lower-case name. Unless it is `importable`, only this thread will have it. */
export function registerFunctionName(name: string, importable: boolean): void {
  if (importable) localFunctions.delete(name);
  else localFunctions.add(name);
}

/** Every class that users can name. */
export function registeredStages(): StageClass[] {
  loadStages?.();
  return [...classes.values()].filter(({ definition }) => !definition.internal);
}

/** The class that has or had this full name, if it is registered. */
export function findClass(name: string): StageClass | undefined {
  // PySpark itself saves a pipeline or a validator around a OneVsRest, in the same layout under names of its own.
  const className = name.replace(/^pyspark\.ml\.(?:pipeline\.|(?=tuning\.))/, "org.apache.spark.ml.");
  return (
    lookUp(className, () => classes.get(className)) ??
    [...classes.values()].find(({ definition }) => definition.formerName === className)
  );
}

/** The class with this short or full name. */
export function classNamed(name: string): StageClass {
  const isNamed = ({ definition }: StageClass): boolean =>
    !definition.internal && (definition.className === name || nameOf(definition) === name);
  const found = lookUp(name, () => [...classes.values()].find(isNamed));
  if (found) return found;
  const advice = suggest(
    name,
    registeredStages().map(({ definition }) => nameOf(definition)),
  );
  throw new PipefitError(`there is no stage ${quote(name)}. ${advice} A custom stage needs --import with its module.`);
}

/** The class name from which a stage can be rebuilt in another thread or process. */
export function registeredName(stage: Stage): string {
  const { className } = stage.definition;
  if (lookUp(className, () => classes.get(className)) === (stage.constructor as unknown)) return className;
  throw new PipefitError(
    `the stage ${stage.constructor.name} (${stage.uid}) is not registered. Make it with defineTransformer or defineEstimator.`,
  );
}
