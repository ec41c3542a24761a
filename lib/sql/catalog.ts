/** Every built-in function, by name. */
import { cast } from "./cast.js";
import { arithmeticFunctions } from "./functions/arithmetic.js";
import { collectionFunctions } from "./functions/collections.js";
import { comparisonFunctions } from "./functions/comparisons.js";
import { conditionalFunctions } from "./functions/conditionals.js";
import { dateFunctions } from "./functions/dates.js";
import { mathFunctions } from "./functions/maths.js";
import { patternFunctions } from "./functions/patterns.js";
import { stringFunctions } from "./functions/strings.js";
import { vectorFunctions } from "./functions/vectors.js";
import { generic, type SqlFunction } from "./signature.js";
import { typeNamed } from "./syntax.js";

/** A type's name is also a function that casts to it. */
const casts = "boolean tinyint smallint int bigint float double decimal string binary date timestamp"
  .split(" ")
  .map((name) => [name, generic(1, ([arg]) => cast(arg, typeNamed(name)))] as const);

/** Operators are here too, under their symbols. */
export const BUILT_INS: ReadonlyMap<string, SqlFunction> = new Map([
  ...casts,
  ...[
    arithmeticFunctions,
    collectionFunctions,
    comparisonFunctions,
    conditionalFunctions,
    dateFunctions,
    mathFunctions,
    patternFunctions,
    stringFunctions,
    vectorFunctions,
  ].flatMap((functions) => Object.entries(functions)),
]);
