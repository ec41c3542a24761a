export { SQLTransformer } from "./sql-transformer.js";
