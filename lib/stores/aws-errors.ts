/** The AWS SDK's errors, as a cause and a remedy. */
import { messageOf, PipefitError } from "../columns/errors.js";

/** A service was busy or unreachable. Unlike other PipefitErrors, this one may be transient. */
export class UnavailableError extends PipefitError {
  override name = "UnavailableError";
}

/** Advice by an error's name or, failing that, its HTTP status. */
export type Advice = Readonly<Partial<Record<string, string>>>;

const SIGN_IN = "Set AWS_PROFILE or the AWS_ACCESS_KEY_ID variables, or sign in again.";
const REFUSED = `AWS does not accept the credentials. ${SIGN_IN}`;
const CREDENTIALS: Advice = {
  CredentialsProviderError: `there are no AWS credentials. ${SIGN_IN}`,
  ExpiredToken: REFUSED,
  ExpiredTokenException: REFUSED,
  InvalidAccessKeyId: REFUSED,
  InvalidClientTokenId: REFUSED,
  SignatureDoesNotMatch: REFUSED,
  UnrecognizedClientException: REFUSED,
};

/** The HTTP status with which a service refused a call. */
export function statusOf(error: unknown): number | undefined {
  return (error as { $metadata?: { httpStatusCode?: number } } | undefined)?.$metadata?.httpStatusCode;
}

/** The name of anything thrown. */
export function nameOf(error: unknown): string {
  return error instanceof Error ? error.name : "";
}

/** The error to throw for a failed call. `attempt` says what was tried, such as "cannot read s3://a/b". */
export function explainAwsError(attempt: string, cause: unknown, advice: Advice = {}): PipefitError {
  if (cause instanceof PipefitError) return cause;
  const [name, status] = [nameOf(cause), statusOf(cause)];
  const known = CREDENTIALS[name] ?? advice[name] ?? advice[String(status)];
  if (known) return new PipefitError(`${attempt}: ${known}`, { cause });

  // A failure to connect to any of a host's addresses has a code, but no message.
  const { code } = cause as { code?: string };
  const detail = messageOf(cause) || code;
  if (detail === "Region is missing") return new PipefitError(`${attempt}: no AWS region is set. Set AWS_REGION.`);
  const busy = (status ?? 0) >= 500 || status === 409 || status === 429 || /Throttl|RequestTimeout/.test(name);
  if (busy) return new UnavailableError(`${attempt}: the service is busy (${name}). Try again later.`, { cause });
  if (status === undefined && (code !== undefined || name === "TimeoutError")) {
    const remedy = "Check the network and AWS_ENDPOINT_URL, and try again.";
    return new UnavailableError(`${attempt}: the connection failed (${detail}). ${remedy}`, { cause });
  }
  return new PipefitError(`${attempt}: ${detail} (${name})`, { cause });
}
