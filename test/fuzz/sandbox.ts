import { type ChildProcess, fork } from "node:child_process";
import { fileURLToPath } from "node:url";
import type { Outcome } from "./outcome.js";

/** What one input may take: processor time, and growth of the resident memory. */
const LIMITS = { seconds: 10, megabytes: 1024 };

/** For an input that waits forever without using the processor. */
const TIMEOUT_MS = 120_000;

const beside = (name: string) => fileURLToPath(new URL(name, import.meta.url));

/** Reads saved inputs in a child process, so that a hang, a crash or runaway memory is an outcome like any other. */
export class Sandbox {
  private child?: ChildProcess;
  private stderr = "";

  constructor(private readonly limits = LIMITS) {}

  async run(folder: string): Promise<Outcome> {
    if (!this.child) await this.start();
    this.stderr = "";
    this.child.send(folder);
    return this.answer();
  }

  close(): void {
    this.child?.kill("SIGKILL");
  }

  private async start(): Promise<void> {
    this.child = fork(beside("child.ts"), [JSON.stringify(this.limits)], {
      execArgv: ["--import", "tsx"],
      env: { ...process.env, TSX_TSCONFIG_PATH: beside("tsconfig.json") },
      stdio: ["ignore", "ignore", "pipe", "ipc"],
    });
    this.child.stderr.on("data", (text) => (this.stderr += text));
    const answer = await this.answer();
    if (answer !== "ready") throw new Error(`The fuzzer's child process did not start: ${answer.description}`);
  }

  private answer() {
    const { child } = this;
    return new Promise((resolve) => {
      const timer = setTimeout(() => {
        this.stderr += `There was no answer in ${TIMEOUT_MS / 1000} seconds.`;
        this.close();
      }, TIMEOUT_MS);
      const finish = (answer) => {
        clearTimeout(timer);
        child.off("message", finish).off("close", died);
        resolve(answer);
      };
      const died = (code, signal) => {
        this.child = undefined;
        finish({ kind: "fault", description: `${this.stderr.trim()}\nThe process ended with ${signal ?? code}.` });
      };
      child.on("message", finish).on("close", died);
    });
  }
}
