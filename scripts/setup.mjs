// Installs and builds when needed. Plain JavaScript, because it runs before anything is installed.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

/** @param {string} command @param {string[]} args @param {boolean} shell */
function run(command, args, shell = false) {
  const { status } = spawnSync(command, args, { stdio: ["ignore", 2, 2], shell });
  if (status !== 0) process.exit(status ?? 1);
}

const stamp = "node_modules/.installed-lock";
const lock = createHash("sha1").update(readFileSync("package-lock.json")).digest("hex");
if (!existsSync(stamp) || readFileSync(stamp, "utf8") !== lock) {
  run("npm", ["install", "--include=dev", "--ignore-scripts", "--no-save"], process.platform === "win32");
  writeFileSync(stamp, lock);
}
run(process.execPath, ["--import", "tsx", "scripts/build.ts", ...process.argv.slice(2)]);
