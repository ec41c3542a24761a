/** The steps of a table's plan. Every class exported here is registered. */

export { Where } from "./filter.js";
export { GroupBy } from "./group-by.js";
export { Limit } from "./limit.js";
export { DropMissing, FillMissing } from "./missing.js";
export { Sample } from "./sample.js";
export { Drop, Rename, Select, WithColumn } from "./select.js";
