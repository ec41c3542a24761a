/** What each function may do on S3. */
import { Aws } from "aws-cdk-lib";
import { Grant, type IGrantable } from "aws-cdk-lib/aws-iam";
import type { IBucket } from "aws-cdk-lib/aws-s3";
import { addressOf } from "../lib/storage/s3-client.js";
import { isS3, toUri } from "../lib/storage/store.js";
import { PipefitError, quote } from "../lib/table/errors.js";
import { FOLDERS } from "../lib/workspace/aws/site.js";

/** A whole bucket, or `s3://bucket/prefix`. A bucket that has a KMS key gives access to that too. */
export type Location = IBucket | string;

const READ = ["s3:GetObject"];
const WRITE = ["s3:PutObject", "s3:AbortMultipartUpload"];
const DELETE = ["s3:DeleteObject"];

/** A folder on S3, or a single object. */
class Place {
  private readonly arn: string;
  private readonly prefix: string;
  private readonly key: IBucket["encryptionKey"];

  constructor(location: Location, folder = "") {
    if (typeof location !== "string") {
      [this.arn, this.prefix, this.key] = [location.bucketArn, folder, location.encryptionKey];
      return;
    }
    if (!isS3(toUri(location)))
      throw new PipefitError(`${quote(location)} is not on S3. Give an s3:// URI or a bucket.`);
    const { Bucket, Key } = addressOf(toUri(location));
    this.arn = `arn:${Aws.PARTITION}:s3:::${Bucket}`;
    // Up to the last folder before a glob or {runId}. The CDK's own placeholders begin with "${".
    this.prefix = Key.replace(/(^|\/)[^/]*([*?]|(?<!\$)\{|(?<!\$\{Token)\[).*/, "");
  }

  /** Allows `actions` on the objects that match `pattern` below the folder. */
  allow(grantee: IGrantable, actions: string[], pattern = "*"): void {
    const resourceArns = [[this.arn, this.prefix, pattern].filter(Boolean).join("/")];
    Grant.addToPrincipal({ grantee, actions, resourceArns });
    if (actions.includes("s3:PutObject")) this.key?.grantEncryptDecrypt(grantee);
  }

  /** Allows reading it, and listing it but not the rest of its bucket. */
  allowReading(grantee: IGrantable): void {
    const { arn, prefix } = this;
    this.allow(grantee, READ);
    this.key?.grantDecrypt(grantee);
    if (prefix) Grant.addToPrincipal({ grantee, actions: READ, resourceArns: [`${arn}/${prefix}`] });
    this.allowListing(grantee, prefix ? { StringLike: { "s3:prefix": [prefix, `${prefix}/*`] } } : undefined);
  }

  /** Without conditions, this is also what makes S3 answer 404 for a missing object, and not 403. */
  allowListing(grantee: IGrantable, conditions?: Record<string, Record<string, unknown>>): void {
    Grant.addToPrincipal({ grantee, actions: ["s3:ListBucket"], resourceArns: [this.arn], conditions });
  }
}

/** The rights of the three functions. Work only computes; plan also keeps the run's record; only reduce publishes. */
export class Access {
  private readonly runs: Place;
  private readonly models: Place;
  private readonly scratch: Place;

  constructor(
    private readonly bucket: IBucket,
    private readonly functions: Readonly<Record<"plan" | "work" | "reduce", IGrantable>>,
  ) {
    const { plan, work, reduce } = functions;
    this.runs = new Place(bucket, `${FOLDERS.workspace}/runs`);
    this.models = new Place(bucket, `${FOLDERS.workspace}/models`);
    this.scratch = new Place(bucket, FOLDERS.scratch);
    for (const each of [plan, work, reduce]) {
      this.scratch.allowListing(each);
      this.scratch.allow(each, [...READ, ...WRITE]);
    }
    for (const each of [plan, reduce]) this.runs.allow(each, [...READ, ...WRITE, ...DELETE]);
    this.models.allow(plan, READ);
    this.models.allow(reduce, [...READ, ...WRITE]);
    this.scratch.allow(reduce, DELETE);
    this.addInput(bucket, FOLDERS.data);
    this.addOutput(bucket, FOLDERS.output);
  }

  addInput(location: Location, folder?: string): void {
    for (const each of Object.values(this.functions)) new Place(location, folder).allowReading(each);
  }

  addOutput(location: Location, folder?: string): void {
    const { work, reduce } = this.functions;
    const place = new Place(location, folder);
    this.addInput(location, folder);
    place.allow(work, WRITE, "*_staging-*");
    place.allow(reduce, [...WRITE, ...DELETE]);
    place.allowListing(reduce);
  }

  /** For a function that serves a model. */
  grantReadModels(grantee: IGrantable): void {
    this.models.allowListing(grantee);
    this.models.allow(grantee, READ);
    this.bucket.encryptionKey?.grantDecrypt(grantee);
  }

  /** For the state machine, which reads the Map's items. */
  grantReadItems(grantee: IGrantable): void {
    this.scratch.allow(grantee, READ, "*.json");
    this.bucket.encryptionKey?.grantDecrypt(grantee);
  }

  /** For a client, which stores jobs, follows runs and manages models. */
  grantUseWorkspace(grantee: IGrantable): void {
    this.scratch.allowListing(grantee);
    this.scratch.allow(grantee, READ);
    for (const place of [this.runs, this.models]) place.allow(grantee, [...READ, ...WRITE, ...DELETE]);
  }
}
