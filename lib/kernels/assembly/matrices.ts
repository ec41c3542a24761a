/** Products and solutions of dense matrices. */
export { addPanelProduct, fillPanel } from "./matrices/gram";
export { addToTriangle, standardizeBlock } from "./matrices/symmetric";
export { factorizeEight, forwardEight, multiplyRows, solveFactored } from "./matrices/triangular";
