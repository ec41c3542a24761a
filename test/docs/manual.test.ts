/** Runs the code in the manual, page by page, in a folder that has the sample data. */
import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { cliIn, ROOT, startNode } from "../support/cli.js";
import { scratch } from "../support/scratch.js";

const pages = ["README.md", "CONTRIBUTING.md", ...readdirSync(join(ROOT, "docs")).map((name) => `docs/${name}`)];
const textOf = (page) => readFileSync(join(ROOT, page), "utf8");
const blocksOf = (page) =>
  [...textOf(page).matchAll(/^```(\w+) ?(\S*)\n(.*?)^```/gms)].map(([, language, file, code]) => ({
    language,
    file,
    code,
  }));

/** What needs a bucket or a stack is run by the LocalStack tests, and only compiled here. */
const needsAws = (code) => /s3:\/\/|--on aws|pipefit\/(aws|cdk)/.test(code);

function commandsOf(blocks) {
  const lines = blocks
    .filter(({ language }) => language === "sh")
    .flatMap(({ code }) => code.replaceAll("\\\n", "").split("\n"));
  return lines
    .flatMap((line) => /^(?:npx )?pipefit (.*?)(?: +#.*)?$/.exec(line)?.[1] ?? [])
    .filter((line) => !needsAws(line))
    .map((line) => line.match(/"[^"]*"|'[^']*'|\S+/g).map((word) => word.replace(/^(["'])(.*)\1$/, "$2")));
}

const programOf = (blocks) =>
  blocks
    .filter(({ language }) => language === "ts")
    .map(({ code }) => code)
    .join("\n");

test.each(pages.filter((page) => programOf(blocksOf(page)) || commandsOf(blocksOf(page)).length > 0))(
  "the code in %s runs",
  async (page) => {
    const [folder, blocks] = [scratch(), blocksOf(page)];
    mkdirSync(join(folder, "node_modules"));
    symlinkSync(ROOT, join(folder, "node_modules/pipefit"));
    symlinkSync(join(ROOT, "data"), join(folder, "data"));
    for (const { file, code } of blocks) if (file) writeFileSync(join(folder, file), code);

    for (const args of commandsOf(blocks)) {
      const command = cliIn(folder).start(...args.map((word) => (word === "8080" ? "0" : word)));
      if (args[0] === "serve") await command.until(/Serving/).then(() => command.child.kill());
      const { code, stderr } = await command.ended;
      expect(code, `pipefit ${args.join(" ")}: ${stderr}`).toBe(0);
    }
    writeFileSync(join(folder, "page.mts"), programOf(blocks.filter(({ code }) => !needsAws(code))));
    const { code, stderr } = await startNode(
      ["--import", join(ROOT, "node_modules/tsx/dist/loader.mjs"), "page.mts"],
      folder,
    ).ended;
    expect(code, stderr).toBe(0);
  },
);

test("the code in the manual compiles", async () => {
  const folder = scratch();
  symlinkSync(join(ROOT, "node_modules"), join(folder, "node_modules"));
  const files = pages.map((page, index) => {
    writeFileSync(join(folder, `${index}.mts`), programOf(blocksOf(page)));
    return `${index}.mts`;
  });
  const config = {
    extends: join(ROOT, "tsconfig.json"),
    compilerOptions: { rootDir: "/", noEmit: true },
    include: [],
    files,
  };
  writeFileSync(join(folder, "tsconfig.json"), JSON.stringify(config));
  const { code, stdout } = await startNode([join(ROOT, "node_modules/typescript/bin/tsc")], folder).ended;
  expect(
    code,
    stdout.replace(/^(\d+)\.mts/gm, (_, index) => pages[index]),
  ).toBe(0);
});

test("every link in the manual leads somewhere", () => {
  const links = pages.flatMap((page) =>
    [...textOf(page).matchAll(/\]\((?!https?:|#)([^)#]+)/g)].map(([, path]) => join(dirname(page), path)),
  );
  expect(links.length).toBeGreaterThan(10);
  expect(links.filter((path) => !existsSync(join(ROOT, path)))).toEqual([]);
});
