/** A loopback proxy before LocalStack's S3. It records calls, holds functions to their policies, and scripts faults. */
import { once } from "node:events";
import { createServer, request } from "node:http";
import { buffer } from "node:stream/consumers";
import { needsOf } from "./policy.js";

const refusal = (status, code) => ({
  status,
  headers: { "content-type": "application/xml" },
  body: Buffer.from(`<Error><Code>${code}</Code><Message>${code}</Message></Error>`),
});

export class S3Proxy {
  calls = [];
  /** The calls that their function's policy does not allow. */
  denied = [];
  allows = () => true;
  /** Says what befalls a call: "slow-down", "cut" (half its body comes), "lost" (it is done, but gets no reply) or nothing. */
  fault = (_call) => undefined;

  static async start(target) {
    const proxy = new S3Proxy();
    proxy.target = target;
    proxy.server = createServer((incoming, outgoing) =>
      proxy.serve(incoming, outgoing).catch(() => outgoing.destroy()),
    );
    proxy.server.keepAliveTimeout = 0;
    await once(proxy.server.listen(0, "127.0.0.1"), "listening");
    proxy.endpoint = `http://127.0.0.1:${proxy.server.address().port}`;
    return proxy;
  }

  stop() {
    this.server.close().closeAllConnections();
  }

  async serve(incoming, outgoing) {
    const { method, headers, url } = incoming;
    const { pathname, searchParams: query } = new URL(url, this.target);
    const caller = /\bapp\/(\w+)/.exec(headers["user-agent"])?.[1];
    const call = { caller, method, path: decodeURIComponent(pathname.slice(1)), query, headers };
    const body = await buffer(incoming);
    this.calls.push(call);
    const fault = await this.fault(call);
    const reply = fault === "slow-down" ? refusal(503, "SlowDown") : await this.answer(call, url, body);
    if (fault === "lost") return outgoing.destroy();
    outgoing.writeHead(reply.status, reply.headers);
    if (fault !== "cut") return outgoing.end(reply.body);
    outgoing.write(reply.body.subarray(0, reply.body.length >> 1), () => outgoing.destroy());
  }

  async answer(call, url, body) {
    const { caller, method, path } = call;
    const may = (need) => caller === undefined || this.allows(caller, need);
    const lacking = needsOf({ ...call, body }).find((need) => !may(need));
    if (lacking) {
      this.denied.push({ caller, ...lacking });
      return refusal(403, "AccessDenied");
    }
    const { expect: _, ...headers } = call.headers;
    const [reply] = await once(request(this.target + url, { method, headers, agent: false }).end(body), "response");
    const whole = { status: reply.statusCode, headers: reply.headers, body: await buffer(reply) };
    // S3 tells that an object is missing only to those who may list the bucket.
    const hidden = whole.status === 404 && !may({ action: "s3:ListBucket", path: path.split("/")[0] });
    return hidden ? refusal(403, "AccessDenied") : whole;
  }
}
