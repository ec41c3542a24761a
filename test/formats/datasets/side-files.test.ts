import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { read } from "pipefit";
import { expect, test } from "vitest";
import { folderOf, opened } from "../../support/text-files.js";

const CSV = '"id","town","price"\n"1","Ely","2.5"\n"2",,"3.5"\n"3","York",\n';
const ids = ({ rows }) => rows.map(({ id }) => id);

test.each([
  "q1.csv.metadata",
  "20240101_000000_00001_abcde-manifest.csv",
  "unload_manifest",
  "manifest.json",
  "export_info_job.json",
  "q1.csv.crc",
  "SHA256SUMS",
  "README",
  "docs/readme.txt",
  "LICENSE.md",
  "Thumbs.db",
  "~$q1.csv",
  "q1.csv~",
  "q1.csv.bak",
  "q1.csv:Zone.Identifier",
  "q1.csv.dvc",
  "datapackage.json",
  "plot.png",
  "load.py",
])("%s is skipped, with a warning that names it", async (name) => {
  const folder = folderOf({ "q1.csv": CSV, [name]: "\n\x1b20240101\x04hive\x02id" });
  for (const location of [folder, `${folder}/*`]) {
    const table = await opened(read.files(location));
    expect(ids(table)).toEqual([1, 2, 3]);
    expect(table.warnings).toContain(`skipped ${name}, which is not data`);
  }
});

test("many side files make one warning, and markers none", async () => {
  const sides = Object.fromEntries([1, 2, 3, 4, 5].map((n) => [`q${n}.csv.metadata`, "x"]));
  const markers = { _SUCCESS: "x", ".q1.csv.crc": "x", "_temporary/0/a.csv": CSV, "__MACOSX/._q1.csv": "x" };
  expect((await opened(read.files(folderOf({ "q1.csv": CSV, ...sides, ...markers })))).warnings).toMatch(
    /^[^\n]* and 2 more, [^\n]*$/,
  );
});

test.each([
  "manifest.csv",
  "cargo-manifest.csv",
  "license.csv",
  "readme_scores.csv",
  "metadata.csv",
  "0001_part_00",
  "b.txt",
])("%s is data", async (name) => {
  const table = await opened(read.files(folderOf({ "q1.csv": CSV, [name]: CSV })));
  expect([table.rows.length, table.warnings]).toEqual([6, ""]);
});

test("data whose name begins with an underscore is not skipped silently", async () => {
  const table = await opened(read.files(folderOf({ "q1.csv": CSV, "_2023.csv": CSV, "_old/q0.csv": CSV })));
  expect(ids(table)).toEqual([1, 2, 3]);
  expect(table.warnings).toMatch(/skipped _2023.csv, _old\/q0.csv, as Spark skips/);
});

test("a side file is read when it is what was asked for", async () => {
  const folder = folderOf({ "q1.csv": CSV, "q0.csv.bak": CSV });
  for (const name of ["q0.csv.bak", "*.bak"])
    expect(ids(await opened(read.csv(join(folder, name))))).toEqual([1, 2, 3]);
});

test("among texts, a README is a text", async () => {
  const folder = folderOf({ "README.md": "a", "b.html": "<html>", "c.json": "{}", "Thumbs.db": "\0" });
  expect((await opened(read.wholeTextFiles(folder))).rows.map(({ text }) => text)).toEqual(["a", "<html>", "{}"]);
});

test("a file that DVC has not fetched is named, alone or in its folder", async () => {
  const folder = folderOf({ "q1.csv": CSV, "q2.csv.dvc": "outs:\n- md5: 0a\n  path: q2.csv\n" });
  for (const location of [folder, join(folder, "q2.csv")])
    await expect(opened(read.files(location))).rejects.toThrow(/q2.csv is missing.*dvc pull/);
});

test("a file that git-annex has not fetched is named, and any other broken link gets a warning", async () => {
  const folder = folderOf({ "q1.csv": CSV });
  symlinkSync("gone.csv", join(folder, "q2.csv"));
  expect((await opened(read.files(folder))).warnings).toMatch(/skipped the broken symbolic link q2.csv/);
  symlinkSync("../.git/annex/objects/Xk/9f/MD5E-s1--0a.csv/MD5E-s1--0a.csv", join(folder, "q3.csv"));
  for (const location of [folder, join(folder, "q3.csv"), join(folder, "*.csv")])
    await expect(opened(read.files(location))).rejects.toThrow(/q3.csv is a git-annex link.*git annex get/);
});
