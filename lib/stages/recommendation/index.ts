export { ALS } from "./als.js";
export { ALSModel } from "./als-model.js";
