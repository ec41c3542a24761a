/** Products and solutions of dense matrices. */
export { addPanelProduct, fillPanel } from "./matrices/gram";
export { addProduct } from "./matrices/row-product";
export { forwardEight } from "./matrices/triangular";
