/** Errors of the file system, as messages that give the cause and the remedy. */
import { messageOf, PipefitError } from "../columns/errors.js";

const ADVICE: Partial<Record<string, string>> = {
  ENOENT: "it does not exist. Check the path.",
  EACCES: "permission denied. Check its owner and mode, or use another location.",
  EPERM: "permission denied. Check its owner and mode, or use another location.",
  EROFS: "the file system is read-only. Use another location.",
  ENOSPC: "the disk is full. Free some space, or use another location.",
  EDQUOT: "the disk quota is used up. Free some space, or use another location.",
  EFBIG: "the file is larger than the file system or `ulimit -f` allows. Raise the limit, or use another location.",
  EISDIR: "it is a folder, where a file is expected.",
  ENOTDIR: "part of the path is a file, where a folder is expected.",
  EEXIST: "part of the path is a file, where a folder is expected.",
  ELOOP: "its symbolic links form a loop. Check the path.",
};

/** The code of a failed system call, such as `ENOSPC`. */
export function codeOf(error: unknown): string | undefined {
  return error instanceof Error && "syscall" in error && "code" in error ? String(error.code) : undefined;
}

/** The PipefitError for a failed system call. Any other error is returned as it is. */
export function explain<E>(verb: string, uri: string, error: E): E | PipefitError {
  const code = codeOf(error);
  if (code === undefined) return error;
  return new PipefitError(`cannot ${verb} ${uri}: ${ADVICE[code] ?? messageOf(error)}`, { cause: error });
}

/** Runs `action`, and turns a failed system call into a PipefitError. */
export async function explained<T>(verb: string, uri: string, action: () => Promise<T>): Promise<T> {
  try {
    return await action();
  } catch (error) {
    throw explain(verb, uri, error);
  }
}

/** The result of a call, or undefined if its path does not exist. */
export async function unlessMissing<T>(pending: Promise<T>): Promise<T | undefined> {
  try {
    return await pending;
  } catch (error) {
    if (codeOf(error) === "ENOENT" || codeOf(error) === "ENOTDIR") return undefined;
    throw error;
  }
}
