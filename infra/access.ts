/** The S3 permissions of each function. */
import { Aws } from "aws-cdk-lib";
import { Grant, type IGrantable } from "aws-cdk-lib/aws-iam";
import type { IBucket } from "aws-cdk-lib/aws-s3";
import { FOLDERS } from "../lib/aws/stack-storage.js";
import { PipefitError, quote } from "../lib/columns/errors.js";
import { addressOf } from "../lib/stores/s3-client.js";
import { isS3, toUri } from "../lib/stores/store.js";

/** A whole bucket, or `s3://bucket/prefix`. A bucket that has a KMS key gives access to that too. */
export type Location = IBucket | string;

const READ = ["s3:GetObject"];
const WRITE = ["s3:PutObject", "s3:AbortMultipartUpload"];
const DELETE = ["s3:DeleteObject"];

/** Matches from the first character of a glob or of `{runId}`. The CDK's own placeholders begin with "${Token[". */
const VARYING = /([*?]|(?<!\$)\{|(?<!\$\{Token)\[).*/;

/** A folder on S3, a single object, or what a glob may match. */
class S3Resource {
  private readonly arn: string;
  private readonly key: IBucket["encryptionKey"];
  /** The common prefix of its objects' keys. */
  private readonly prefix: string;
  /** The key of the folder or object, unless that varies. */
  private readonly exact?: string;

  constructor(location: Location, folder = "") {
    if (typeof location === "string" && !isS3(toUri(location)))
      throw new PipefitError(`${quote(location)} is not on S3. Give an s3:// URI or a bucket.`);
    const { Bucket, Key } = typeof location === "string" ? addressOf(toUri(location)) : { Bucket: "", Key: folder };
    this.arn = typeof location === "string" ? `arn:${Aws.PARTITION}:s3:::${Bucket}` : location.bucketArn;
    this.key = typeof location === "string" ? undefined : location.encryptionKey;
    this.exact = Key === "" || VARYING.test(Key) ? undefined : Key;
    this.prefix = this.exact ? `${Key}/` : Key.replace(VARYING, "");
  }

  /** Allows `actions` on the objects whose keys match `pattern` after the prefix. */
  allow(grantee: IGrantable, actions: string[], pattern = "*"): void {
    Grant.addToPrincipal({ grantee, actions, resourceArns: [`${this.arn}/${this.prefix}${pattern}`] });
    if (actions.includes("s3:PutObject")) this.key?.grantEncryptDecrypt(grantee);
  }

  /** Allows reading it, and listing its folder but not the rest of its bucket. */
  allowReading(grantee: IGrantable): void {
    const { arn, prefix, exact } = this;
    this.allow(grantee, READ);
    this.key?.grantDecrypt(grantee);
    if (exact) Grant.addToPrincipal({ grantee, actions: READ, resourceArns: [`${arn}/${exact}`] });
    const prefixes = [`${prefix.replace(/[^/]*$/, "")}*`, ...(exact ? [exact] : [])];
    this.allowListing(grantee, prefix === "" ? undefined : { StringLike: { "s3:prefix": prefixes } });
  }

  /** Without conditions, this is also what makes S3 answer 404 for a missing object, and not 403. */
  allowListing(grantee: IGrantable, conditions?: Record<string, Record<string, unknown>>): void {
    Grant.addToPrincipal({ grantee, actions: ["s3:ListBucket"], resourceArns: [this.arn], conditions });
  }
}

/** The permissions of the three functions. Work only computes, plan also records runs, and only reduce publishes. */
export class Access {
  private readonly runs: S3Resource;
  private readonly models: S3Resource;
  private readonly scratch: S3Resource;

  constructor(
    private readonly bucket: IBucket,
    private readonly functions: Readonly<Record<"plan" | "work" | "reduce", IGrantable>>,
  ) {
    const { plan, work, reduce } = functions;
    this.runs = new S3Resource(bucket, `${FOLDERS.workspace}/runs`);
    this.models = new S3Resource(bucket, `${FOLDERS.workspace}/models`);
    this.scratch = new S3Resource(bucket, FOLDERS.scratch);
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
    for (const each of Object.values(this.functions)) new S3Resource(location, folder).allowReading(each);
  }

  addOutput(location: Location, folder?: string): void {
    const { work, reduce } = this.functions;
    const resource = new S3Resource(location, folder);
    this.addInput(location, folder);
    resource.allow(work, WRITE, "*_staging-*");
    resource.allow(reduce, [...WRITE, ...DELETE]);
    resource.allowListing(reduce);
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
    for (const resource of [this.runs, this.models]) resource.allow(grantee, [...READ, ...WRITE, ...DELETE]);
  }
}
