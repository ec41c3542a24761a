/** Serving a model from a Lambda function URL. */
import { createContext, Script } from "node:vm";
import { messageOf, PipefitError } from "../columns/errors.js";
import type { Models } from "../workspace/models.js";
import { errorReply, type Reply, respond } from "./handler.js";
import { LiveModel } from "./live-model.js";

/** A function is frozen between calls, so it looks for a moved alias during one, and at most this often. */
const REFRESH_MS = 5000;

/** How long before the function's own timeout a request is aborted, so that the caller gets an explanation. */
const TIMEOUT_MARGIN_MS = 500;
/** Lambda replaces a larger response by a bare 502. */
const MAX_RESPONSE_BYTES = 6 * 2 ** 20;

/** The part of Lambda's context that matters here. */
export interface UrlContext {
  getRemainingTimeInMillis(): number;
}

/** A request in Lambda's event format. */
export interface UrlEvent {
  readonly rawPath: string;
  readonly requestContext: { readonly http: { readonly method: string } };
  readonly body?: string;
  readonly isBase64Encoded?: boolean;
}

/** A response in Lambda's format. */
export interface UrlReply {
  readonly statusCode: number;
  readonly headers: Readonly<Record<string, string>>;
  readonly body: string;
}

/** Answers as `pipefit serve` does. The model need not exist yet: until it does, the answer is 503. */
export function functionUrlHandler(
  models: Models,
  reference: string,
): (event: UrlEvent, context?: UrlContext) => Promise<UrlReply> {
  let model: LiveModel | undefined;
  return async ({ rawPath: path, requestContext, body = "", isBase64Encoded }, context) => {
    try {
      model ??= await LiveModel.open(models, reference);
    } catch (error) {
      if (!(error instanceof PipefitError)) throw error;
      return toUrlReply(errorReply(503, error.message));
    }
    await model.refresh(REFRESH_MS).catch((error: unknown) => console.warn(`keeping the model: ${messageOf(error)}`));
    const text = isBase64Encoded ? Buffer.from(body, "base64").toString() : body;
    const { current } = model;
    const answer = (): Reply => respond(current, { method: requestContext.http.method, path, body: text });
    const reply = context ? withTimeLimit(context.getRemainingTimeInMillis() - TIMEOUT_MARGIN_MS, answer) : answer();
    if (reply) return toUrlReply(reply);
    // Its scorer was interrupted at an arbitrary point, so the next request loads the model again.
    model = undefined;
    return toUrlReply(
      errorReply(
        504,
        "the request exceeded the function's time limit. Send fewer or shorter rows, or raise its timeout.",
      ),
    );
  };
}

function toUrlReply({ status, ...reply }: Reply): UrlReply {
  if (Buffer.byteLength(JSON.stringify(reply)) < MAX_RESPONSE_BYTES) return { statusCode: status, ...reply };
  return toUrlReply(errorReply(413, "the response would be over Lambda's limit of 6 MB. Send fewer rows."));
}

const CALL = new Script("action()");
const sandbox = createContext({});

/** What `action` returns, or undefined if it had to be interrupted. Lambda sends a process one request at a time, so no thread is needed. */
function withTimeLimit(milliseconds: number, action: () => Reply): Reply | undefined {
  try {
    sandbox.action = action;
    return CALL.runInContext(sandbox, { timeout: Math.max(1, Math.floor(milliseconds)) });
  } catch (error) {
    if ((error as NodeJS.ErrnoException | undefined)?.code === "ERR_SCRIPT_EXECUTION_TIMEOUT") return undefined;
    throw error;
  }
}
