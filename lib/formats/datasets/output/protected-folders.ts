/** Folders that no output may hold or lie in: repositories and workspaces. */
import { PipefitError } from "../../../columns/errors.js";
import { UnavailableError } from "../../../stores/aws-errors.js";
import { parentsOf } from "../../../stores/entries.js";
import { joinUri, storeFor } from "../../../stores/store.js";

/** A protected folder. */
export interface ProtectedFolder {
  /** The kind of folder with its article, for messages. */
  readonly kind: string;
  readonly uri: string;
}

const REPOSITORY = "a version control repository";
const WORKSPACE = "a pipefit workspace";

const REPOSITORY_FOLDER = /^(.*?(?:^|\/)\.(?:git|hg|svn|jj|bzr))(?:\/|$)/i;

/** Each pattern's first group is the path of the folder. */
const SIGNS: readonly (readonly [kind: string, pattern: RegExp])[] = [
  [REPOSITORY, REPOSITORY_FOLDER],
  // A bare repository has no .git folder.
  [REPOSITORY, /^(|.*\/)objects\/(?:pack\/pack-[0-9a-f]{40,}\.pack|[0-9a-f]{2}\/[0-9a-f]{38})$/],
  [WORKSPACE, /^(.*?(?:^|\/)\.pipefit)(?:\/|$)/i],
];

/** A record of a workspace, whatever the workspace's own name. */
const WORKSPACE_RECORD = /^(.*?)\/(?:models\/[^/]+\/versions\/\d{6}\.json|runs\/[^/]+\/run\.json)$/;

/** A folder above the target is only probed, and a policy may deny access to it. */
async function unlessDenied<T>(pending: Promise<T>): Promise<T | undefined> {
  try {
    return await pending;
  } catch (error) {
    if (error instanceof PipefitError && !(error instanceof UnavailableError)) return undefined;
    throw error;
  }
}

async function isWorkspaceRecord(uri: string): Promise<boolean> {
  const store = storeFor(uri);
  const start = (await unlessDenied(store.stat(uri))) && (await unlessDenied(store.read(uri, { end: 32 })));
  return start !== undefined && Buffer.from(start).toString().startsWith('{"formatVersion":');
}

/** A protected folder that `folder` is or holds, given the paths of everything below it. */
export async function findProtectedBelow(
  folder: string,
  paths: readonly string[],
): Promise<ProtectedFolder | undefined> {
  for (const path of paths) {
    for (const [kind, pattern] of SIGNS) {
      const found = pattern.exec(path);
      if (found) return { kind, uri: joinUri(folder, found[1]).replace(/\/$/, "") };
    }
    const record = WORKSPACE_RECORD.exec(joinUri(folder, path));
    if (record && (await isWorkspaceRecord(record[0]))) return { kind: WORKSPACE, uri: record[1] };
  }
  return undefined;
}

/** Finds the protected folder that contains a location. In a workspace, only `models` and `runs` are protected. */
export async function findProtectedAbove(uri: string): Promise<ProtectedFolder | undefined> {
  const repository = REPOSITORY_FOLDER.exec(uri);
  if (repository) return { kind: REPOSITORY, uri: repository[1] };
  const workspace = /^(.*\/\.pipefit)\/(?:models|runs)(?:\/|$)/i.exec(uri);
  if (workspace) return { kind: WORKSPACE, uri: workspace[1] };
  for (const folder of [...parentsOf(uri), uri]) {
    const [, root, own] = /^(.*)\/(models|runs)\/[^/]+$/.exec(folder) ?? [];
    if (own && (await isWorkspaceRecord(joinUri(folder, own === "runs" ? "run.json" : "versions/000001.json"))))
      return { kind: WORKSPACE, uri: root };
  }
  return undefined;
}
