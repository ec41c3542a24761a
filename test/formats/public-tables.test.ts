import { readFileSync } from "node:fs";
import { read } from "pipefit";
import { expect, test } from "vitest";
import { describeWithShared, SHARED } from "../support/needs.js";
import { opened, openText } from "../support/text-files.js";

const open = (path, options?) => opened(read.files(`${SHARED}/data/${path}`, options));
const nulls = (rows, name) => rows.filter((row) => row[name] === null).length;

describeWithShared("public tables", () => {
  test.each([
    ["sms-spam/SMSSpamCollection", 5574, 2],
    ["sms-spam/spam.csv", 5572, 5],
    ["maintenance/maintenance_data.csv", 999, 7],
    ["paysim/paysim_sample.csv", 51_392, 11],
    ["adult/adult.data", 32_561, 15],
    ["adult/adult.test", 16_281, 15],
    ["titanic/train.csv", 891, 12],
    ["housing/housing.csv", 20_640, 10],
    ["movielens/ratings.csv", 100_836, 4],
    ["spark/als/sample_movielens_ratings.txt", 1501, 4],
    ["a9a/a9a", 32_561, 2, 123],
    ["a9a/a9a.t", 16_281, 2, 122],
    ["spark/sample_libsvm_data.txt", 100, 2, 692],
    ["spark/sample_multiclass_classification_data.txt", 150, 2, 4],
    ["spark/sample_linear_regression_data.txt", 501, 2, 10],
    ["spark/sample_kmeans_data.txt", 6, 2, 3],
  ])("%s opens with no option, and has %i rows", async (path, count, width, size = undefined) => {
    const { schema, batches } = await read.files(`${SHARED}/data/${path}`).open({ onProgress() {} });
    let rows = 0;
    for await (const { length } of batches()) rows += length;
    expect([rows, schema.length, schema[1].size]).toEqual([count, width, size]);
  });

  test("titanic's doubled quotes are quotes, and its empty cells nulls", async () => {
    const { rows } = await open("titanic/train.csv");
    expect(rows[22].Name).toMatch(/^[^"]+ "\w+"$/);
    expect(rows.filter(({ Name }) => Name.includes('"'))).toHaveLength(53);
    expect(["Age", "Cabin", "Embarked"].map((name) => nulls(rows, name))).toEqual([177, 687, 2]);
  });

  test("spam.csv keeps its backslashes, its pounds and its unnamed columns", async () => {
    const { rows } = await open("sms-spam/spam.csv");
    const raw = readFileSync(`${SHARED}/data/sms-spam/spam.csv`, "latin1");
    const all = rows.flatMap(Object.values).join();
    for (const mark of ["\\", "£"]) expect(all.split(mark).length).toBe(raw.split(mark).length);
    expect(["_c2", "_c3", "_c4"].map((name) => rows.length - nulls(rows, name))).toEqual([50, 12, 6]);
  });

  test.each([{}, { quote: "" }])("SMSSpamCollection keeps its stray quotes with %j", async (options) => {
    const { rows } = await open("sms-spam/SMSSpamCollection", options);
    expect([rows.length, rows.filter(({ _c1 }) => _c1.startsWith('"')).length]).toEqual([5574, 54]);
  });

  test("adult's numbers are numbers, and it has nulls only when told their spelling", async () => {
    const incomplete = ({ rows }) => rows.filter((row) => Object.values(row).includes(null)).length;
    const plain = await open("adult/adult.data");
    expect(Object.values(plain.types).filter((type) => type === "integer")).toHaveLength(6);
    expect([incomplete(plain), incomplete(await open("adult/adult.data", { nullValue: "?" }))]).toEqual([0, 2399]);
  });

  test.each(["maintenance/maintenance_data.csv", "titanic/train.csv", "housing/housing.csv"])(
    "%s gives the same columns and values however it is saved",
    async (path) => {
      const original = await open(path);
      const names = Object.keys(original.types);
      const rows = original.rows.map(Object.values);
      const save = (sep, { header = names, mark = ".", end = "\n", above = [] } = {}) => {
        const spell = (value, at) => {
          if (typeof value === "string")
            return value.includes('"') || value.includes(sep[0]) ? `"${value.replaceAll('"', '""')}"` : value;
          const whole = original.types[names[at]] === "double" && Number.isInteger(value);
          return `${value ?? ""}${whole ? ".0" : ""}`.replace(".", mark);
        };
        return [...above, header, ...rows].map((row) => row.map(spell).join(sep)).join(end);
      };
      const blank = names.map(() => null);
      for (const content of [
        Buffer.from(`\ufeff${save("\t", { end: "\r\n" })}`, "utf16le"),
        `\ufeff${save(";", { mark: ",", above: [blank.with(0, "Report"), blank] })}`,
        save(", ", { header: names.map((name) => ` ${name.toUpperCase()} `), end: "\n\n" }),
      ]) {
        const again = await openText(content);
        const columns = ({ types }) => JSON.stringify(types).toLowerCase();
        expect(columns(again)).toBe(columns(original));
        expect(JSON.stringify(again.rows.map(Object.values))).toBe(JSON.stringify(rows));
      }
    },
  );
});
