/** Products and solutions of dense matrices. */
export { addProduct, spread } from "./matrices/gram";
export { forwardEight } from "./matrices/triangular";
