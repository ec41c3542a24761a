/** IAM's decision on a call to S3, from a synthesized template. LocalStack itself enforces nothing. */

function resolve(value, bucket) {
  if (typeof value === "string") return value;
  if (value["Fn::Join"]) return value["Fn::Join"][1].map((part) => resolve(part, bucket)).join(value["Fn::Join"][0]);
  if (value.Ref === "AWS::Partition") return "aws";
  if (value.Ref?.includes("Bucket")) return bucket;
  return value["Fn::GetAtt"]?.[0].includes("Bucket") ? `arn:aws:s3:::${bucket}` : "?";
}

function matches(patterns, text, bucket) {
  const escaped = (part) => part.replace(/[^\w/-]/g, "\\$&");
  return [patterns].flat().some((pattern) => {
    const expression = resolve(pattern, bucket).split("*").map(escaped).join(".*");
    return new RegExp(`^${expression}$`).test(text);
  });
}

/** Whether the role of a function, such as "Plan", may do an action. `path` is `bucket/key`; `prefix` a listing's. */
export function policyOf(template, bucket) {
  return (name, { action, path, prefix }) =>
    Object.values(template.Resources)
      .filter(({ Type, Properties }) => Type === "AWS::IAM::Policy" && Properties.Roles[0].Ref.includes(`${name}Role`))
      .flatMap(({ Properties }) => Properties.PolicyDocument.Statement)
      .some(
        ({ Action, Resource, Condition }) =>
          matches(Action, action) &&
          matches(Resource, `arn:aws:s3:::${path}`, bucket) &&
          (!Condition || (prefix !== undefined && matches(Condition.StringLike["s3:prefix"], prefix))),
      );
}

/** The rights that a request needs, as S3's reference lists them. */
export function needsOf({ method, path, query, headers, body }) {
  const [bucket] = path.split("/");
  if (query.has("list-type")) return [{ action: "s3:ListBucket", path: bucket, prefix: query.get("prefix") }];
  if (query.has("delete")) {
    const keys = [...body.toString().matchAll(/<Key>(.*?)<\/Key>/g)];
    return keys.map(([, key]) => ({ action: "s3:DeleteObject", path: `${bucket}/${key}` }));
  }
  if (method === "DELETE")
    return [{ action: query.has("uploadId") ? "s3:AbortMultipartUpload" : "s3:DeleteObject", path }];
  if (method === "GET" || method === "HEAD") return [{ action: "s3:GetObject", path }];
  const source = headers["x-amz-copy-source"];
  return [
    { action: "s3:PutObject", path },
    ...(source ? [{ action: "s3:GetObject", path: decodeURIComponent(source) }] : []),
  ];
}
