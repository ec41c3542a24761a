import { expect, test } from "vitest";
import { openText } from "../../support/text-files.js";

test("LIBSVM for ranking is detected, and has a qid column", async () => {
  const content = "2 qid:1 1:0.5 2:1\n0 qid:1 1:0.1 3:2\n1 qid:2 2:0.3 # doc\n";
  const { types, rows } = await openText(content, {}, "q.txt");
  const plain = await openText(content.replace(/qid:\d /g, ""), {}, "q.txt");
  expect(types).toEqual({ label: "double", qid: "long", features: "vector" });
  expect(rows.map(({ qid }) => qid)).toEqual([1, 1, 2]);
  expect(rows.map(({ qid, ...rest }) => rest)).toEqual(plain.rows);
});

test("a row without a qid has a null, and a bad qid is named", async () => {
  expect((await openText("1 1:1\n0 qid:7\n", {}, "q.svm")).rows.map(({ qid }) => qid)).toEqual([null, 7]);
  await expect(openText("1 qid:x 1:1\n", {}, "q.svm")).rejects.toThrow(/line 1: column "qid" must be a whole number/);
});
