import { printable } from "../columns/print.js";
import type { ProgressEvent } from "../plan/job.js";
import { count, duration, rate } from "./units.js";

/** A terminal's bar waits this long before it shows, and between redraws. */
const REDRAW_MS = 100;
/** A log gets a line at most this often, so a quick job prints none. */
const LOG_MS = 2000;
const BAR_WIDTH = 20;

type Stream = Pick<NodeJS.WriteStream, "write" | "isTTY" | "columns">;

/** Shows a job's progress: a bar on a terminal, plain lines in a log. Warnings show in both, even when `quiet`. */
export class ProgressDisplay {
  private round = { number: 0, serves: "", tasks: 0, done: 0, rows: 0, started: 0 };
  private objective?: number;
  /** Rows per second in the last round that read any rows. */
  private speed?: number;
  private readonly started: number;
  private lastShown: number;
  private drawn = false;
  /** One command may run several jobs on the same files. */
  private readonly warned = new Set<string>();

  constructor(
    private readonly stream: Stream,
    private readonly quiet: boolean,
    private readonly now: () => number = Date.now,
  ) {
    this.started = now();
    this.lastShown = this.started;
  }

  show(event: ProgressEvent): void {
    if (event.type === "warning") {
      if (this.warned.has(event.message)) return;
      this.warned.add(event.message);
      this.clear();
      this.stream.write(`warning: ${printable(event.message)}\n`);
      return;
    }
    const now = this.now();
    if (event.type === "round") {
      this.round = {
        number: event.round,
        serves: event.serves.join(", "),
        tasks: event.tasks,
        done: 0,
        rows: 0,
        started: now,
      };
    } else if (event.type === "tasks") {
      this.round = { ...this.round, done: event.done, rows: event.rows };
      if (event.rows > 0 && now > this.round.started) this.speed = (1000 * event.rows) / (now - this.round.started);
    } else {
      const { serves, tasks, rows, started, ended, objective } = event.record;
      this.round = { ...this.round, number: event.round, serves: serves.join(", "), tasks, done: tasks };
      if (rows > 0 && ended > started) this.speed = (1000 * rows) / (ended - started);
      this.objective = objective;
    }
    if (this.quiet || now - this.lastShown < (this.stream.isTTY ? REDRAW_MS : LOG_MS)) return;
    this.lastShown = now;
    this.draw(now);
  }

  /** Erases the bar, so that something else can be printed. */
  clear(): void {
    if (this.drawn) this.stream.write("\r\x1b[K");
    this.drawn = false;
  }

  private draw(now: number): void {
    const { number, serves, tasks, done } = this.round;
    const figures = [
      `${done}/${count(tasks, "task")}`,
      ...(this.speed === undefined ? [] : [`${rate(this.speed)} rows/s`]),
      ...(this.objective === undefined ? [] : [`objective ${this.objective.toPrecision(6)}`]),
      duration((now - this.started) / 1000),
    ];
    if (!this.stream.isTTY) {
      this.stream.write(`round ${number} (${printable(serves)}): ${figures.join(", ")}\n`);
      return;
    }
    const bar = "█".repeat(Math.round((BAR_WIDTH * done) / Math.max(1, tasks))).padEnd(BAR_WIDTH, "░");
    const line = [`round ${number}`, bar, printable(serves).slice(0, 40), ...figures].join("  ");
    this.stream.write(`\r${line.slice(0, (this.stream.columns || 80) - 1)}\x1b[K`);
    this.drawn = true;
  }
}
