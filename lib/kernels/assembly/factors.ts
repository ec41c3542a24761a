/** Matrix factorization in 32-bit floats. */
export { randomDirections } from "./factors/directions";
export { solveRange } from "./factors/solve";
export { setSpace } from "./factors/space";
export { multiply } from "./shared/floats";
