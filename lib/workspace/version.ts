import manifest from "../../package.json" with { type: "json" };

/** The version of this release, from package.json. */
export const PIPEFIT_VERSION: string = manifest.version;
