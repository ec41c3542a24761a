import {
  LogisticRegression,
  lit,
  Pipeline,
  PipelineModel,
  read,
  SQLTransformer,
  StringIndexer,
  VectorAssembler,
} from "pipefit";
import { describe, expect, test } from "vitest";

const sql = (statement) => new SQLTransformer({ statement });
const table = read.rows([
  { id: 1, a: 2, town: "Ely", "odd name": 1, at: { x: 1, y: "p" } },
  { id: 2, a: 0, town: "it's", "odd name": 2, at: { x: 2, y: "q" } },
  { id: 3, a: null, town: null, "odd name": 3, at: null },
]);
const run = (statement) => sql(statement).transform(table).collect();

describe("SQLTransformer", () => {
  test.each([
    [
      "select ID, A + 1 b from __this__ where a is not null;",
      [
        { ID: 1, b: 3 },
        { ID: 2, b: 1 },
      ],
    ],
    ["SELECT 4 / a AS b, b * 2 AS c FROM __THIS__ WHERE a <> 0", [{ b: 2, c: 4 }]],
    ["SELECT t.* EXCEPT (town, at, `odd name`) FROM __THIS__ AS t WHERE t.at.x = 2", [{ id: 2, a: 0 }]],
    ["SELECT __THIS__.a + 1, at.* FROM __THIS__ -- a note\n WHERE id = 1", [{ "(a + 1)": 3, x: 1, y: "p" }]],
    ["SELECT a AS id, id AS a FROM __THIS__ WHERE id = 1", [{ id: 2, a: 1 }]],
    [`SELECT id FROM __THIS__ WHERE town = ${lit("it's")}`, [{ id: 2 }]],
  ])("%s", async (statement, rows) => expect(await run(statement)).toEqual(rows));

  test.each([
    ["SELECT town, count(*) FROM __THIS__ GROUP BY town", /"GROUP BY town".*no joins, groups/],
    ["SELECT * FROM __THIS__ ORDER BY a", /"ORDER BY a"/],
    ["SELECT * FROM __THIS__ LIMIT 1", /"LIMIT 1"/],
    ["SELECT * FROM __THIS__ t JOIN other o ON t.id = o.id", /"JOIN other/],
    ["SELECT * FROM __THIS__, other", /", other"/],
    ["SELECT * FROM other", /__THIS__/],
    ["SELECT DISTINCT town FROM __THIS__", /"DISTINCT town/],
    ["SELECT * FROM (SELECT * FROM __THIS__)", /subqueries/],
    ["SELECT rank() OVER (ORDER BY a) FROM __THIS__", /windows/],
    ["SELECT sum(a) FROM __THIS__", /sum is not a function of one row/],
    ["SELECT *, a + 1 AS A FROM __THIS__", /two columns named "A"/],
    ["SELECT towne FROM __THIS__", /"towne" is missing. Did you mean "town"/],
    ["SELECT 1 / a FROM __THIS__", /at row 2: division by zero/],
  ])("refuses %s", async (statement, message) => {
    await expect(run(statement)).rejects.toThrow(message);
    await expect(run(statement)).rejects.toThrow(/^SQLTransformer(?!.*SQLTransformer)/);
  });

  test("scores one row, with types told by the statement", () => {
    const stage = sql("SELECT *, length(name) + n AS size FROM __THIS__ WHERE kind = 'a' AND age > 1");
    expect(stage.predictOne({ name: "abc", n: 2, kind: "a", age: 2 }).size).toBe(5);
    expect(stage.predictOne({ name: "abc", n: 2, kind: "b", age: 2 })).toBeNull();
    expect(sql("SELECT a AS b, b AS a FROM __THIS__").predictOne({ a: 1, b: 2 })).toEqual({ a: 2, b: 1 });
    expect(sql("SELECT *, a + 1 AS b, b * 2 AS c FROM __THIS__").predictOne({ a: 1 })).toEqual({ a: 1, b: 2, c: 4 });
  });

  test("a column that is passed on keeps its metadata", async () => {
    const indexer = await new StringIndexer({ inputCol: "town", outputCol: "index", handleInvalid: "skip" }).fit(table);
    const model = new PipelineModel(
      {},
      { stages: [indexer, sql("SELECT index AS kept, index + 0 AS lost FROM __THIS__")] },
    );
    const [kept, lost] = await model.transform(table).schema();
    expect([kept.attribute?.values, lost.attribute]).toEqual([["Ely", "it's"], undefined]);
  });

  test.each([
    "SELECT *, x * 2 AS f, CAST(price > 5 AS DOUBLE) AS label FROM __THIS__ WHERE price IS NOT NULL AND x >= 0",
    "SELECT x * 2 AS f, price, CAST(price > 5 AS DOUBLE) AS label FROM __THIS__ WHERE x >= 0 AND price > -1",
    "SELECT * EXCEPT (price), x * 2 AS f, if(price > 5, 1, 0) AS label FROM __THIS__ WHERE x >= 0 AND price >= 0",
  ])("leaves out what only prepares an absent label: %s", async (statement) => {
    const rows = [null, 1, 2, 7, 4, 6, 8, 9].map((price, x) => ({ x, price }));
    const stages = [
      sql(statement),
      new VectorAssembler({ inputCols: ["f"], outputCol: "features" }),
      new LogisticRegression({ regParam: 0.1 }),
    ];
    const model = await new Pipeline({ stages }).fit(read.rows(rows));
    expect(await model.transform(read.rows(rows)).count()).toBe(7);
    const unlabelled = read.rows([{ x: -1 }, { x: 0 }, { x: 7 }]);
    expect(await model.transform(unlabelled).select("prediction").collect()).toEqual([
      { prediction: 0 },
      { prediction: 1 },
    ]);
    expect(model.predictOne({ x: 7 }).prediction).toBe(1);
  });
});
