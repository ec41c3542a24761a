/** Detects placeholders for data: version control pointers, and pages that a failed download saved. */
import { bufferOf } from "../../columns/bytes.js";
import { PipefitError } from "../../columns/errors.js";

/** The number of leading bytes that are needed to recognize a placeholder. */
export const PLACEHOLDER_BYTES = 2048;

type Signatures = readonly (readonly [RegExp, string])[];

const POINTERS: Signatures = [
  [
    /^version https:\/\/\S+\/spec\/v1\s+(ext-.*\s+)*oid sha256:/,
    "a Git LFS pointer, not the data. Fetch it with git lfs pull",
  ],
  [/^(\S*\.git)?\/annex\/objects\/\S+--\S+\s*$/, "a git-annex pointer, not the data. Fetch it with git annex get"],
  [
    /^((md5|frozen): .*\s+)*(deps:[\s\S]*?\n)?outs:\s+- (md5|etag|checksum|hash|path): /,
    "a DVC pointer, not the data. Fetch it with dvc pull",
  ],
];

const AGAIN = "Check the link and any sign-in, and download the raw file again";
const PAGES: Signatures = [
  [/^(<\?xml[^>]*>\s*)?<Error>\s*<Code>/, `a storage service's error message in XML, not the data. ${AGAIN}`],
  [
    /^(<\?xml[^>]*>\s*)?(<!--[^>]*>\s*)*<(!doctype\s+html|html|head)[\s>]/i,
    `an HTML page, not the data. ${AGAIN}, or save the page's table as CSV`,
  ],
  [
    /^([45]\d\d:? (Not Found|Forbidden|Unauthorized)|Not Found|Entry not found)\s*$/i,
    `a web server's error message, not the data. ${AGAIN}`,
  ],
];

function refuse(signatures: Signatures, head: Uint8Array, uri: string): void {
  const text = bufferOf(head).toString("utf8", 0, PLACEHOLDER_BYTES).trimStart();
  const known = signatures.find(([signature]) => signature.test(text));
  if (known) throw new PipefitError(`${uri} is ${known[1]}.`);
}

/** Refuses a pointer to data that version control has not fetched. */
export function refusePointer(head: Uint8Array, uri: string): void {
  refuse(POINTERS, head, uri);
}

/** Refuses what a web server sends in place of a file. For the formats of plain text, a page may be the data. */
export function refuseWebPage(head: Uint8Array, uri: string): void {
  refuse(PAGES, head, uri);
}
