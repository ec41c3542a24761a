/** Products and solutions of dense matrices. */
export { addPanelProduct, fillPanel } from "./matrices/gram";
export { forwardEight } from "./matrices/triangular";
