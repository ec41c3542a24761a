/**
 * The stack, deployed with the CDK's command line to LocalStack. The suites share it, so they are one test file. In
 * every test, each S3 call of each function is checked against that function's synthesized policy.
 */
import { describe } from "vitest";
import { findPython, NO_PYTHON } from "../../scripts/python.js";
import { describeUnless, describeWithShared } from "../support/needs.js";
import { conformance } from "./suites/conformance.js";
import { failures } from "./suites/failures.js";
import { jobs } from "./suites/jobs.js";
import { s3Store } from "./suites/s3-store.js";
import { unattended } from "./suites/unattended.js";
import { useDeployment } from "./support/deployment.js";

describeUnless(!findPython() && NO_PYTHON, "on LocalStack", () => {
  useDeployment();
  const patient = { timeout: 600_000 };
  describe("the S3 store", patient, s3Store);
  describe("jobs", patient, jobs);
  describe("failures", patient, failures);
  describe("unattended runs", patient, unattended);
  describeWithShared("Spark's recorded cases on LocalStack", () => describe("on AWS", patient, conformance));
});
