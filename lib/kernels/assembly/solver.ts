/**
 * The arithmetic of the solvers in lib/math/optim, on vectors with a double for each variable. Lengths are in bytes.
 */

export { areModerate, standardize, weighFeatures } from "./solver/design";
export { addRidge, evaluatePenalty, holdDirection, pseudoGradient, takeStep } from "./solver/penalty";
export { addThenDot, divideThenDot, inverseNorm, maskedDot, subtract } from "./solver/recursion";
export { toGradient, toTerms } from "./solver/standard-space";
