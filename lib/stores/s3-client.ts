/** Calling S3. The SDK is slow to load, so it is imported with the first call; its errors are converted to messages with a remedy. */
import type * as Sdk from "@aws-sdk/client-s3";
import { explainAwsError } from "./aws-errors.js";

/** The parts of an `s3://` URI, named as the SDK names them. */
export interface S3Address {
  readonly Bucket: string;
  readonly Key: string;
}

/** Splits an `s3://` URI. Keys are taken as they are, with no percent-decoding, as the AWS CLI takes them. */
export function addressOf(uri: string): S3Address {
  const [Bucket, ...names] = uri.slice("s3://".length).split("/");
  return { Bucket, Key: names.join("/") };
}

let current: { readonly settings: string; readonly client: Promise<Sdk.S3> } | undefined;

/** The client for the environment's settings as they are now. */
function s3(): Promise<Sdk.S3> {
  const { AWS_ENDPOINT_URL_S3, AWS_ENDPOINT_URL, AWS_REGION, AWS_PROFILE, AWS_ACCESS_KEY_ID } = process.env;
  const endpoint = AWS_ENDPOINT_URL_S3 || AWS_ENDPOINT_URL;
  const settings = [endpoint, AWS_REGION, AWS_PROFILE, AWS_ACCESS_KEY_ID].join(" ");
  if (current?.settings !== settings) current = { settings, client: connect(Boolean(endpoint)) };
  return current.client;
}

async function connect(customEndpoint: boolean): Promise<Sdk.S3> {
  const { S3 } = await import("@aws-sdk/client-s3");
  const config: Sdk.S3ClientConfig = {
    followRegionRedirects: true,
    // A stand-in for S3 has no DNS name for each bucket.
    forcePathStyle: customEndpoint,
    maxAttempts: Number(process.env.AWS_MAX_ATTEMPTS) || 6,
    // The signature already covers a hash of the body.
    requestChecksumCalculation: "WHEN_REQUIRED",
    responseChecksumValidation: "WHEN_REQUIRED",
    // Waiting for a free socket counts towards the connection timeout, so there must be enough of them.
    requestHandler: { connectionTimeout: 30_000, socketTimeout: 60_000, httpsAgent: { maxSockets: 512 } },
  };
  const client = new S3(config);
  // Any region will do where none is set: S3 redirects to the bucket's own.
  return client.config.region().then(
    () => client,
    () => new S3({ ...config, region: "us-east-1" }),
  );
}

const NO_BUCKET = "Check its name, and the account and endpoint in use.";

/** Runs `action`, which does what `verb` says to `uri`, and explains its failure. */
export async function callS3<T>(
  verb: string,
  uri: string,
  action: (client: Sdk.S3, address: S3Address) => Promise<T>,
): Promise<T> {
  const address = addressOf(uri);
  try {
    return await action(await s3(), address);
  } catch (error) {
    throw explainAwsError(`cannot ${verb} ${uri}`, error, {
      NoSuchBucket: `the bucket "${address.Bucket}" does not exist. ${NO_BUCKET}`,
      InvalidBucketName: `"${address.Bucket}" is not the name of a bucket. ${NO_BUCKET}`,
      NoSuchKey: "it does not exist. Check the path.",
      InvalidObjectState: "it is archived. Restore it from Glacier first.",
      403: process.env.AWS_LAMBDA_FUNCTION_NAME
        ? "access denied. Add the location to the stack's inputs or outputs, and deploy again."
        : "access denied. Check the AWS profile in use, its policy and the bucket's.",
    });
  }
}
