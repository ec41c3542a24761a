/** Matrix factorization in 32-bit floats. */
export { randomDirections } from "./factors/directions";
export { rotateFixed, solveIds, sumFixed } from "./factors/passes";
export { topCandidates } from "./factors/top-candidates";
