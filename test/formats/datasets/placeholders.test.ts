import { describe, expect, test } from "vitest";
import { openText } from "../../support/text-files.js";

const PAGE = '\n<!DOCTYPE html>\n<html lang="en"><head><title>Sign in, please</title></head></html>\n';

describe.each(["t.csv", "t.csv.gz", "t.parquet", "t.json", "t.libsvm", "t.data"])(
  "%s is named for what it is",
  (name) => {
    test.each([
      [
        /Git LFS pointer.*git lfs pull/,
        `version https://git-lfs.github.com/spec/v1\noid sha256:${"ab".repeat(32)}\nsize 1234567\n`,
      ],
      [/git-annex pointer.*git annex get/, "/annex/objects/SHA256E-s12--0a1b.csv\n"],
      [/git-annex pointer/, "../.git/annex/objects/Xk/9f/MD5E-s12--0a1b.csv/MD5E-s12--0a1b.csv"],
      [/DVC pointer.*dvc pull/, "outs:\n- md5: 0a1b\n  size: 12\n  path: t.csv\n"],
      [/an HTML page.*download/, PAGE],
      [/error message in XML/, '<?xml version="1.0" encoding="UTF-8"?>\n<Error><Code>AccessDenied</Code></Error>'],
      [/web server's error/, "404: Not Found"],
    ])("%s", async (message, content) => {
      await expect(openText(content, {}, name)).rejects.toThrow(message);
    });
  },
);

test("a page is data for the format text, and a tag is data in CSV", async () => {
  expect((await openText(PAGE, { format: "text" }, "t.data")).rows).toHaveLength(3);
  expect((await openText("tag,n\n<html>,1\n")).rows).toEqual([{ tag: "<html>", n: 1 }]);
});
