import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { estimateOnAws } from "../../lib/aws/price.js";
import { fitRequest, predictRequest } from "../../lib/workspace/request.js";

const page = readFileSync("docs/aws.md", "utf8").replace(/ +/g, " ");

test("the page has every key of the state machine's input, and its example is valid", () => {
  const table = page.slice(page.indexOf("| Key |"), page.indexOf("Any other key"));
  const documented = [...table.matchAll(/^\| (`.*?) \|/gm)].flatMap(([, keys]) => keys.match(/\w+/g));
  const keys = Object.keys({ ...fitRequest.shape, ...predictRequest.shape, runId: true, strategy: true });
  expect(documented.sort()).toEqual(keys.sort());
  expect(predictRequest.safeParse(JSON.parse(/```json(.*?)```/s.exec(page)[1])).error).toBeUndefined();
});

test.each([
  ["1 GB", 1e9],
  ["100 GB", 1e11],
  ["10 TB", 1e13],
])("the page's time and price for %s are the model's", (label, bytes) => {
  const partitions = bytes / 125e6;
  const [few, many] = [10, 1000].map((concurrency) =>
    estimateOnAws({ bytes, cacheBytes: bytes, partitions, rounds: 8, concurrency }),
  );
  const time = ({ seconds }) => {
    const [unit, size] = seconds < 100 ? ["s", 1] : seconds < 6000 ? ["min", 60] : ["h", 3600];
    return `${Math.round(seconds / size)} ${unit}`;
  };
  const price = `$${Number(few.dollars.toPrecision(2))}`;
  expect(page).toContain(
    [label, partitions.toLocaleString("en"), few.strategy, time(few), time(many), price].join(" | "),
  );
});
