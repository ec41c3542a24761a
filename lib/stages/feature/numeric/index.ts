export { StandardScaler, StandardScalerModel } from "./standard-scaler.js";
export { VectorAssembler } from "./vector-assembler.js";
