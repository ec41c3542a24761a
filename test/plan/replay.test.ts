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

test("a value that waits is reused within its replay, and a finished one in later replays, with its effects", () => {
  const replay = replayer();
  const effects = { warnings: ["Stage: a warning"], reserved: 7 };
  const { keys } = replay(new Map());
  expect(keys).toHaveLength(1);
  expect(replay(new Map())).toEqual({ value: undefined, computed: 1, keys, ...effects });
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
