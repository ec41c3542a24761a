/** The routes of a served model, independent of the transport: `pipefit serve` and the function URL both answer through this. */

import { messageOf, PipefitError, within } from "../columns/errors.js";
import { isRecord } from "../columns/from-values.js";
import { valueToJson } from "../columns/json-rows.js";
import { type Schema, typeName, vectorSize } from "../columns/schema.js";
import { parseJson, stringifyJson } from "../pipeline/persistence/spark-json.js";
import type { Transformer } from "../pipeline/transformer.js";
import type { FoundModel } from "../workspace/jobs.js";

/** The relevant parts of an HTTP request. `path` has no query string. */
export interface Request {
  readonly method: string;
  readonly path: string;
  readonly body: string;
}

/** An HTTP reply. Its body is JSON. */
export interface Reply {
  readonly status: number;
  readonly headers: Readonly<Record<string, string>>;
  readonly body: string;
}

const ROUTES: Readonly<Record<string, { method: string; answer(found: FoundModel, body: string): string }>> = {
  "/predict": { method: "POST", answer: ({ model }, body) => predict(model, body) },
  "/health": { method: "GET", answer: ({ label }) => JSON.stringify({ status: "ok", model: label }) },
  "/schema": {
    method: "GET",
    answer: ({ label, model: { scorer } }) =>
      JSON.stringify({ model: label, inputs: schemaToJson(scorer.inputs), outputs: schemaToJson(scorer.outputs) }),
  },
};

/** Creates an error response. */
export function errorReply(status: number, error: string, headers: Reply["headers"] = {}): Reply {
  return { status, headers: { "content-type": "application/json", ...headers }, body: JSON.stringify({ error }) };
}

/** Answers one request. Bad input gets a 400; only an internal error is thrown. */
export function respond(found: FoundModel, { method, path, body }: Request): Reply {
  if (!Object.hasOwn(ROUTES, path)) return errorReply(404, "there is no such route. Use /predict, /health or /schema.");
  const route = ROUTES[path];
  if ((method === "HEAD" ? "GET" : method) !== route.method) {
    return errorReply(405, `${path} takes ${route.method}.`, { allow: route.method });
  }
  try {
    const headers = { "content-type": "application/json", "x-pipefit-model": encodeURI(found.label) };
    return { status: 200, headers, body: route.answer(found, body) };
  } catch (error) {
    if (error instanceof PipefitError) return errorReply(400, error.message);
    throw error;
  }
}

function schemaToJson(schema: Schema): object[] {
  return schema.map((field) => ({ name: field.name, type: typeName(field.type), size: vectorSize(field) }));
}

/** The maximum nesting depth: more than any real row has, and far too little to overflow the stack. */
const MAX_DEPTH = 64;

function isTooDeep(value: unknown, depth = 0): boolean {
  if (typeof value !== "object" || value === null) return false;
  return depth >= MAX_DEPTH || Object.values(value).some((member) => isTooDeep(member, depth + 1));
}

function rowsIn(body: string): unknown[] {
  let parsed: unknown;
  try {
    // The built-in parser is several times faster, and exact unless an integer has 16 digits or more.
    const text = body.replace(/^\uFEFF/, "");
    parsed = /[:,[]\s*-?\d{16}/.test(text) ? parseJson(text) : JSON.parse(text);
  } catch (error) {
    throw new PipefitError(`the body is not JSON: ${messageOf(error)}. Send {"rows": [{...}]}.`);
  }
  if (!isRecord(parsed) || !Array.isArray(parsed.rows)) {
    throw new PipefitError('field "rows" must be a list of objects. Send {"rows": [{...}]}.');
  }
  if (isTooDeep(parsed)) throw new PipefitError(`field "rows" is nested more than ${MAX_DEPTH} deep.`);
  return parsed.rows;
}

/** Each row comes back with the model's columns added, or as null if a stage drops it, so that positions match. */
function predict(model: Transformer, body: string): string {
  const types = new Map(model.scorer.outputs.map(({ name, type }) => [name, type]));
  const rows = rowsIn(body).map((row, index) =>
    within(`rows[${index}]`, () => {
      if (!isRecord(row)) throw new PipefitError("a row must be an object of fields.");
      const scored = model.predictOne(row);
      if (!scored) return "null";
      const members = Object.entries(scored).map(([name, value]) => {
        const type = types.get(name);
        return `${JSON.stringify(name)}:${type ? valueToJson(value, type) : echo(value)}`;
      });
      return `{${members.join(",")}}`;
    }),
  );
  return `{"rows":[${rows.join(",")}]}`;
}

function echo(value: unknown): string {
  if (typeof value === "number") return valueToJson(value, "double");
  return typeof value === "string" ? JSON.stringify(value) : stringifyJson(value);
}
