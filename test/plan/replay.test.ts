import { expect, test } from "vitest";
import { onePass } from "../../lib/plan/aggregation.js";
import { Frame } from "../../lib/plan/frame.js";
import { Replay } from "../../lib/plan/replay.js";

const frame = Frame.ofSource(0, [], 10).as({ identity: "stage", title: "Stage" });
const pass = onePass({ name: "pass", inputs: [frame.position] });

/** Returns a function that replays a stage twice with some results, and reports what that did. */
function replayer() {
  const reusable = new WeakMap();
  return (results) => {
    const replay = new Replay(results, undefined, reusable);
    let computed = 0;
    const train = () => {
      computed++;
      replay.warn(frame, "a warning");
      replay.memory.reserve(frame, { peak: 7, held: 7 });
      return replay.aggregate(frame, pass);
    };
    const [value] = ["a", "b"].map((key) => replay.reuse(frame, key, () => replay.reuse(pass, "shared", train)));
    const { requests, warnings, memory } = replay;
    return { value, computed, keys: [...requests.keys()], warnings: [...new Set(warnings)], reserved: memory.total };
  };
}

test("a value is reused, with its effects, until the result that it waits for arrives", () => {
  const replay = replayer();
  const effects = { warnings: ["Stage: a warning"], reserved: 7 };
  const { keys } = replay(new Map());
  expect(keys).toHaveLength(1);
  expect(replay(new Map([["other", 1]]))).toEqual({ value: undefined, computed: 0, keys, ...effects });
  expect(replay(new Map([[keys[0], 5]]))).toEqual({ value: 5, computed: 1, keys: [], ...effects });
  expect(replay(new Map([[keys[0], 5]]))).toEqual({ value: 5, computed: 0, keys: [], ...effects });
});

test("a finished value is not reused in an earlier phase, or with another result", () => {
  const replay = replayer();
  const { keys } = replay(new Map());
  replay(new Map([[keys[0], 5]]));
  expect(replay(new Map([[keys[0], 6]]))).toMatchObject({ value: 6, computed: 1 });
  expect(replay(new Map())).toMatchObject({ value: undefined, computed: 1, keys });
});

test("a reused value asks again for its columns to be cached, and for its observers", () => {
  const reusable = new WeakMap();
  const [first, second] = [0, 1].map(() => {
    const replay = new Replay(new Map(), undefined, reusable);
    const value = replay.reuse(frame, "key", () => {
      replay.preview.aggregate(frame, pass);
      replay.observe(frame, pass);
      return {};
    });
    return { value, kept: [...replay.kept.keys()], observers: [...replay.observers.keys()] };
  });
  expect(first.kept).toHaveLength(1);
  expect(first.observers).toHaveLength(1);
  expect(second).toEqual(first);
  expect(second.value).toBe(first.value);
});
