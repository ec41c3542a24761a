/** Installs the Python packages that the tests would otherwise install on first use. */
import { pythonWith } from "./python.js";

await Promise.all([
  pythonWith("LocalStack", "infra/localstack/server/requirements.lock"),
  pythonWith("pyspark", "test/oracle/requirements.txt"),
  pythonWith("pyarrow", "test/support/requirements.txt"),
]);
