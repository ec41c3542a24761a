/** Compares the public API with its snapshot in api/, or with `--update` renews that. Build with `--types` first. */
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { CompilerState, Extractor, ExtractorConfig, ExtractorLogLevel } from "@microsoft/api-extractor";
import manifest from "../package.json" with { type: "json" };

const update = process.argv.includes("--update");
const silent = { default: { logLevel: ExtractorLogLevel.None } };

const entries = Object.entries(manifest.exports).flatMap(([entry, target]) =>
  typeof target === "string"
    ? []
    : { name: entry.replace("./", "").replace(".", "pipefit"), types: resolve(target.types) },
);

function configOf({ name, types }: (typeof entries)[number]): ExtractorConfig {
  return ExtractorConfig.prepare({
    configObjectFullPath: undefined,
    packageJsonFullPath: resolve("package.json"),
    configObject: {
      projectFolder: resolve("."),
      mainEntryPointFilePath: types,
      newlineKind: "lf",
      compiler: {
        overrideTsconfig: {
          compilerOptions: { module: "nodenext", types: ["node"], strict: true, skipLibCheck: true },
          files: [types],
        },
      },
      apiReport: {
        enabled: true,
        reportFileName: name,
        reportFolder: resolve("api"),
        reportTempFolder: resolve("build/api"),
        includeForgottenExports: true,
      },
      messages: { compilerMessageReporting: silent, extractorMessageReporting: silent, tsdocMessageReporting: silent },
    },
  });
}

const compilerState = CompilerState.create(configOf(entries[0]), {
  additionalEntryPoints: entries.map(({ types }) => types),
});

function typesMatch(config: ExtractorConfig): boolean {
  const messageCallback = (message: { handled: boolean }): void => {
    message.handled = true;
  };
  return !Extractor.invoke(config, { localBuild: update, compilerState, messageCallback }).apiReportChanged || update;
}

/** The usage and the flags of a command, and of those below it. */
function usageOf(path: readonly string[]): string[] {
  const help = execFileSync(process.execPath, ["dist/cli.js", ...path, "--help"], { encoding: "utf8" });
  const part = (title: string, item: RegExp): string[] =>
    [...(help.split(`\n${title}:\n`)[1] ?? "").split("\n\n")[0].matchAll(item)].map(([, name]) => name);
  const flags = part("Options", /^ {2}(--[\w-]+(?: <[^>]+>)?)/gm).map((flag) => `  ${flag}`);
  const commands = part("Commands", /^ {2}(?!help)(\w+)/gm);
  return [
    help.split("\n")[0].replace("Usage: ", ""),
    ...flags,
    ...commands.flatMap((name) => usageOf([...path, name])),
  ];
}

function usageMatches(file: string): boolean {
  const usage = `${usageOf([]).join("\n")}\n`;
  if (update) writeFileSync(file, usage);
  return existsSync(file) && readFileSync(file, "utf8") === usage;
}

mkdirSync("api", { recursive: true });
const changed = entries.filter((entry) => !typesMatch(configOf(entry))).map(({ name }) => name);
if (!usageMatches("api/cli.txt")) changed.push("the command line");
if (changed.length > 0) {
  console.error(
    `The public API has changed: ${changed.join(", ")}. Run \`npm run generate\`, and check in the diff that it only adds.`,
  );
  process.exit(1);
}
