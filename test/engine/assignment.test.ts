import { expect, test } from "vitest";
import { Assigner, claimTasks } from "../../lib/engine/local/assignment.js";
import { uniformStream } from "../../lib/math/random.js";

const tasksOf = (length) => Array.from({ length }, (_, id) => ({ id, cost: 1 + (id % 3) }));

test("workers that take turns at random run every task once, each in ascending order", () => {
  const random = uniformStream(1);
  const assigner = new Assigner(3);
  for (const length of [1, 3, 4, 15, 16, 40]) {
    const tasks = tasksOf(length);
    const workers = assigner.assignOnce(tasks).map((each) => ({ ran: [], claims: claimTasks(each, assigner.claims) }));
    for (const left = [...workers]; left.length > 0; ) {
      const turn = Math.floor(left.length * random() ** 2);
      const { done, value } = left[turn].claims.next();
      if (done) left.splice(turn, 1);
      else left[turn].ran.push(value.id);
    }
    const ascending = (ids) => ids.toSorted((a, b) => a - b);
    expect(ascending(workers.flatMap(({ ran }) => ran))).toEqual([...tasks.keys()]);
    for (const { ran } of workers) expect(ran).toEqual(ascending(ran));
  }
});

test("a worker that looks at a round after it has ended claims nothing of the next", () => {
  const assigner = new Assigner(2);
  const [fast, slow] = assigner.assignOnce(tasksOf(6));
  expect([...claimTasks(fast, assigner.claims)].map(({ id }) => id)).toEqual([0, 2, 3, 4, 5]);
  const [next] = assigner.assignOnce(tasksOf(4));
  expect([...claimTasks(slow, assigner.claims)].map(({ id }) => id)).toEqual([1]);
  expect([...claimTasks(next, assigner.claims)].map(({ id }) => id)).toEqual([0, 2, 3]);
});

test("a cached partition stays with its worker, whichever others a round has", () => {
  const assigner = new Assigner(2);
  const isLate = ({ id }) => id >= 3;
  const first = assigner.assignForCache(tasksOf(9));
  const second = assigner.assignForCache(tasksOf(9).filter(isLate));
  expect(second.map(({ own }) => own)).toEqual(first.map(({ own }) => own.filter(isLate)));
});
