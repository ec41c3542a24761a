/** Trees of files and links, made from a description and read back without following a link. */
import { mkdirSync, readdirSync, readFileSync, readlinkSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";

/** Makes each path below `root`. A value is a file's content, or "-> DESTINATION" for a symbolic link. */
export function makeTree(root: string, entries: Record<string, string>) {
  for (const [path, content] of Object.entries(entries)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    if (content.startsWith("-> ")) symlinkSync(content.slice(3), join(root, path));
    else writeFileSync(join(root, path), content);
  }
  return root;
}

/** The inverse of `makeTree`. */
export function readTree(root: string, prefix = ""): Record<string, string> {
  const entries = readdirSync(join(root, prefix), { withFileTypes: true }).flatMap((entry) => {
    const path = prefix + entry.name;
    if (entry.isDirectory()) return Object.entries(readTree(root, `${path}/`));
    const full = join(root, path);
    return [[path, entry.isSymbolicLink() ? `-> ${readlinkSync(full)}` : readFileSync(full, "latin1")]];
  });
  return Object.fromEntries(entries);
}
