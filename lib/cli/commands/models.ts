import type { Command } from "commander";
import { formatFacts, formatGrid } from "../../columns/print.js";
import { mapConcurrently } from "../../stores/concurrently.js";
import { storeFor } from "../../stores/store.js";
import type { ModelVersion } from "../../workspace/models.js";
import { reportUri } from "../../workspace/reports.js";
import { UsageError, withExample } from "../options.js";
import { Session } from "../session.js";
import { count, size } from "../units.js";

/** Adds `models` and its subcommands. */
export function addModelsCommand(program: Command): void {
  const models = withExample(
    program.command("models").description("Manage the workspace's model versions and their aliases."),
    "models list",
  );
  const add = (usage: string, description: string, ...examples: string[]): Command =>
    withExample(models.command(usage).description(description), ...examples.map((example) => `models ${example}`));

  add("list [name]", "List the models, or one model's versions.", "list spam").action(Session.action(list));
  add("show <model>", "Show a version and its lineage.", "show spam@champion").action(Session.action(show));
  add(
    "alias <model> <alias>",
    "Point an alias at a version, roll it back, or remove it.",
    "alias spam@3 champion",
    "alias spam champion --rollback",
  )
    .option("--rollback", "point the alias at its previous version")
    .option("--remove", "remove the alias")
    .action(Session.action(alias));
  add("history <model>", "Show the history of a model's aliases, or of NAME@alias.", "history spam@champion").action(
    Session.action(history),
  );
  add("delete <version>", "Delete NAME@VERSION, unless an alias points to it.", "delete spam@2").action(
    Session.action(remove),
  );
}

const metricsText = ({ metrics }: ModelVersion): string =>
  Object.entries(metrics)
    .map((metric) => metric.join(" "))
    .join(", ");

function aliasesOf(aliases: Readonly<Record<string, number>>, version: number): string[] {
  return Object.keys(aliases).filter((name) => aliases[name] === version);
}

async function list(session: Session, name?: string): Promise<void> {
  const { models, uri } = await session.workspace();
  if (name === undefined) {
    const all = await models.list();
    const rows = all.map(({ name, versions, aliases }) => [
      name,
      String(versions.length),
      String(versions.at(-1)),
      Object.entries(aliases)
        .map((pair) => pair.join("="))
        .join(", "),
    ]);
    return session.print(
      all,
      all.length === 0 ? `No models in ${uri}.` : formatGrid(["name", "versions", "latest", "aliases"], rows),
    );
  }
  await models.resolve(name);
  const aliases = await models.aliases(name).all();
  const versions = await mapConcurrently(await models.versions(name), 16, (version) =>
    models.resolve(`${name}@${version}`),
  );
  const rows = versions.map((each) => [
    String(each.version),
    each.created,
    String(each.rows),
    metricsText(each),
    aliasesOf(aliases, each.version).join(", "),
  ]);
  session.print(versions, formatGrid(["version", "created", "rows", "metrics", "aliases"], rows));
}

async function show(session: Session, reference: string): Promise<void> {
  const { models } = await session.workspace();
  const version = await models.resolve(reference);
  const aliases = aliasesOf(await models.aliases(version.name).all(), version.version);
  const page = reportUri(models, version);
  const report = (await storeFor(page).stat(page))?.uri;
  const { inputs, pipeline } = version;
  const stages = Array.isArray(pipeline.stages) ? pipeline.stages : [pipeline];
  const facts = {
    model: `${version.name}@${version.version}`,
    aliases: aliases.join(", "),
    folder: version.uri,
    report,
    created: `${version.created} by run ${version.runId}, pipefit ${version.pipefitVersion}`,
    pipeline: stages.map(({ stage }) => String(stage)).join(", "),
    rows: String(version.rows),
    inputs: `${count(inputs.length, "file")}, ${size(inputs.reduce((total, file) => total + file.size, 0))}${inputs.length > 0 ? `, the first ${inputs[0].uri}` : ""}`,
    metrics: metricsText(version),
    warnings: version.warnings.join(" "),
  };
  session.print({ ...version, aliases, report }, formatFacts(facts));
}

async function alias(
  session: Session<{ rollback?: boolean; remove?: boolean }>,
  reference: string,
  name: string,
): Promise<void> {
  const { models } = await session.workspace();
  const { rollback, remove } = session.flags;
  if ((rollback || remove) && (reference.includes("@") || (rollback && remove))) {
    throw new UsageError("give the model's name without a version, and either --rollback or --remove.");
  }
  if (remove) {
    await models.removeAlias(reference, name);
    return session.print({ name: reference, alias: name, version: null }, `Removed ${reference}@${name}.`);
  }
  const moved = rollback ? await models.rollBack(reference, name) : await models.setAlias(reference, name);
  session.print(
    { name: moved.name, alias: name, version: moved.version },
    `${moved.name}@${name} is now version ${moved.version}.`,
  );
}

async function history(session: Session, reference: string): Promise<void> {
  const { models } = await session.workspace();
  const [name, only] = reference.split("@");
  await models.resolve(name);
  const aliases = only === undefined ? await models.aliases(name).names() : [only];
  const logs = await Promise.all(
    aliases.map(async (alias) => (await models.history(name, alias)).map((move) => ({ alias, ...move }))),
  );
  const moves = logs.flat();
  const rows = moves.map((move) => [move.alias, move.time, String(move.version ?? "none"), move.reason]);
  session.print(
    moves,
    moves.length === 0
      ? `No alias of ${reference} has moved.`
      : formatGrid(["alias", "time", "version", "reason"], rows),
  );
}

async function remove(session: Session, reference: string): Promise<void> {
  const [, name, version] = /^(.+)@(\d+)$/.exec(reference) ?? [];
  if (name === undefined) throw new UsageError("give the version to delete by its number, as NAME@3.");
  await (await session.workspace()).models.delete(name, Number(version));
  session.print({ deleted: reference }, `Deleted ${reference}.`);
}
