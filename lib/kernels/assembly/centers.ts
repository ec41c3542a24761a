/** Finding each row's nearest center, and summing the rows of each center. */
export { addToCells, addWeights } from "./centers/cells";
export { assignDense, setCenters } from "./centers/dense";
export { assignSparse } from "./centers/sparse";
