/** The steps of a table's plan. Every class exported here is registered. */
export { Sample } from "./sample.js";
export { Select } from "./select.js";
