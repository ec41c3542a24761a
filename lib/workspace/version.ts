import manifest from "../../package.json" with { type: "json" };

/** This release, as package.json has it. */
export const PIPEFIT_VERSION: string = manifest.version;
