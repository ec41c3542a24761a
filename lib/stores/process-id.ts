/** Names for processes, by which a later run tells whether the owner of a temporary folder has ended. */
import { createHash } from "node:crypto";
import { readFileSync, readlinkSync } from "node:fs";
import { hostname } from "node:os";

function orEmpty(read: () => string): string {
  try {
    return read();
  } catch {
    return "";
  }
}

/** The same for processes that can see each other's ids. Containers and boots of one Linux machine differ. */
function machineId(): string {
  const parts = [
    hostname(),
    orEmpty(() => readFileSync("/proc/sys/kernel/random/boot_id", "utf8")),
    orEmpty(() => readlinkSync("/proc/self/ns/pid")),
    // Instances of a Lambda function can agree in all of the above.
    process.env.AWS_LAMBDA_LOG_STREAM_NAME,
  ];
  return createHash("sha256").update(parts.join("\n")).digest("hex").slice(0, 12);
}

/** A process's state and its start time in clock ticks, where /proc gives them. */
function statusOf(pid: number): { readonly state: string; readonly started: string } {
  const line = orEmpty(() => readFileSync(`/proc/${pid}/stat`, "utf8"));
  const fields = line.slice(line.lastIndexOf(")") + 2).split(" ");
  return { state: fields[0], started: fields[19] ?? "0" };
}

/** This process as `MACHINE-PID-START`. The start time distinguishes it from a later process that gets the same id. */
export function currentProcessId(): string {
  return `${machineId()}-${process.pid}-${statusOf(process.pid).started}`;
}

/** Whether a process of this machine exists. */
export function isAlive(pid: number): boolean {
  try {
    // Signal 0 only asks whether the process exists.
    return process.kill(pid, 0);
  } catch (error) {
    return error instanceof Error && "code" in error && error.code === "EPERM";
  }
}

/** Whether the process that `currentProcessId` named has ended. It is unknown for a process of another machine. */
export function hasEnded(processId: string): boolean | undefined {
  const [, machine, pid, started] = /^([0-9a-f]{12})-(\d+)-(\d+)$/.exec(processId) ?? [];
  if (machine !== machineId()) return undefined;
  if (!isAlive(Number(pid))) return true;
  const now = statusOf(Number(pid));
  return now.state === "Z" || (now.started !== "0" && now.started !== started);
}
