/** Serving a model from a Lambda function URL. */
import { messageOf, PipefitError } from "../table/errors.js";
import type { Models } from "../workspace/models.js";
import { refusal, respond } from "./handler.js";
import { LiveModel } from "./live-model.js";

/** A function is frozen between calls, so it looks for a moved alias during one, and at most this often. */
const REFRESH_MS = 5000;

/** A request, as Lambda hands it over. */
export interface UrlEvent {
  readonly rawPath: string;
  readonly requestContext: { readonly http: { readonly method: string } };
  readonly body?: string;
  readonly isBase64Encoded?: boolean;
}

/** A reply, as Lambda takes it. */
export interface UrlReply {
  readonly statusCode: number;
  readonly headers: Readonly<Record<string, string>>;
  readonly body: string;
}

/** Answers as `pipefit serve` does. The model need not exist yet: until it does, the answer is 503. */
export function functionUrlHandler(models: Models, reference: string): (event: UrlEvent) => Promise<UrlReply> {
  let model: LiveModel | undefined;
  return async ({ rawPath: path, requestContext, body = "", isBase64Encoded }) => {
    try {
      model ??= await LiveModel.open(models, reference);
    } catch (error) {
      if (!(error instanceof PipefitError)) throw error;
      const { status, ...reply } = refusal(503, error.message);
      return { statusCode: status, ...reply };
    }
    await model.refresh(REFRESH_MS).catch((error: unknown) => console.warn(`keeping the model: ${messageOf(error)}`));
    const text = isBase64Encoded ? Buffer.from(body, "base64").toString() : body;
    const { status, ...reply } = respond(model.current, { method: requestContext.http.method, path, body: text });
    return { statusCode: status, ...reply };
  };
}
