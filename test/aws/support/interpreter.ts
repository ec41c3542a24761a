/** Runs a state machine's definition, as far as ours uses the language, and counts what Step Functions limits. */

/** The history events of a state that succeeds at once. A retry adds a task's scheduling, start and failure. */
const EVENTS = { Pass: 2, Choice: 2, Succeed: 2, Fail: 1, Task: 5, Map: 6, retry: 3 };

export class StatesError extends Error {
  constructor(name, cause) {
    super(cause);
    this.name = name;
  }
}

function at(path, data, context) {
  const stringified = /^States\.JsonToString\((.*)\)$/.exec(path);
  if (stringified) return JSON.stringify(at(stringified[1], data, context));
  const [root, ...keys] = path.split(".");
  const value = keys.reduce((object, key) => object?.[key], root === "$$" ? context : data);
  if (value === undefined) throw new TypeError(`the path ${path} finds nothing`);
  return value;
}

function fill(template, data, context) {
  if (typeof template !== "object") return template;
  const entry = ([key, value]) =>
    key.endsWith(".$") ? [key.slice(0, -2), at(value, data, context)] : [key, fill(value, data, context)];
  return Object.fromEntries(Object.entries(template).map(entry));
}

const ruleFor = (rules, error) =>
  rules?.find(({ ErrorEquals }) => ErrorEquals.includes(error.name) || ErrorEquals.includes("States.ALL"));

/** One execution. `call(service, parameters)` does what a Task asks. */
export class Execution {
  events = 2;
  largestState = 0;

  constructor(name, input, call) {
    this.context = {
      Execution: { Id: `arn:execution:${name}`, Name: name, Input: input },
      StateMachine: { Id: "arn" },
    };
    this.call = call;
  }

  async run({ StartAt, States }, input) {
    for (let [state, data] = [States[StartAt], input]; ; ) {
      this.events += EVENTS[state.Type];
      if (state.Type === "Fail") throw new StatesError(state.Error, state.CausePath && at(state.CausePath, data));
      let next = state.Choices?.find((choice) => at(choice.Variable, data) === choice.StringEquals)?.Next;
      try {
        const result = this.passed(await this.attempt(state, data));
        data = at(state.OutputPath ?? "$", state.ResultPath === null ? data : result);
      } catch (error) {
        const rule = error instanceof StatesError && ruleFor(state.Catch, error);
        if (!rule) throw error;
        if (rule.ResultPath) data = { ...data, error: { Error: error.name, Cause: error.message } };
        next = rule.Next;
      }
      next ??= state.Next ?? state.Default;
      if (!next) return data;
      state = States[next];
    }
  }

  /** Whatever passes between states is JSON. */
  passed(value) {
    const json = JSON.stringify(value);
    this.largestState = Math.max(this.largestState, json.length);
    return JSON.parse(json);
  }

  async attempt(state, data) {
    if (state.Type === "Map") return this.map(state, data);
    if (state.Type !== "Task") return state.Result ?? (state.Parameters ? fill(state.Parameters, data) : data);
    const tries = new Map();
    for (let RetryCount = 0; ; RetryCount++, this.events += EVENTS.retry) {
      try {
        return await this.task(state, data, { ...this.context, State: { RetryCount } });
      } catch (error) {
        const rule = error instanceof StatesError && ruleFor(state.Retry, error);
        if (!rule || (tries.get(rule) ?? 0) >= rule.MaxAttempts) throw error;
        tries.set(rule, (tries.get(rule) ?? 0) + 1);
      }
    }
  }

  task({ Resource, Parameters }, data, context) {
    return this.call(Resource.split(":::")[1], this.passed(fill(Parameters, data, context)));
  }

  async map({ ItemReader, ItemSelector, ItemProcessor }, data) {
    const outputs = [];
    for (const Value of await this.task(ItemReader, data)) {
      const input = fill(ItemSelector, data, { Map: { Item: { Value } } });
      const output = await new Execution("child", input, this.call).run(ItemProcessor, input).catch((error) => {
        throw error instanceof StatesError ? new StatesError("States.ExceedToleratedFailureThreshold", "") : error;
      });
      outputs.push(output);
    }
    return outputs;
  }
}
