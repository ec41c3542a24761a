"""Runs each Lambda environment as a `node` process, where LocalStack would start a container.

LocalStack finds this plugin through node_executor-0.dist-info. runtime.mjs describes the protocol.
"""

import json
import os
import select
import subprocess
import tempfile
from pathlib import Path

from localstack.services.lambda_.invocation.executor_endpoint import StatusErrorException
from localstack.services.lambda_.invocation.lambda_models import FunctionVersion, InvocationResult
from localstack.services.lambda_.invocation.plugins import RuntimeExecutorPlugin
from localstack.services.lambda_.invocation.runtime_executor import RuntimeExecutor

RUNTIME = Path(__file__).with_name("runtime.mjs")
INIT_SECONDS = 60


class NodeExecutor(RuntimeExecutor):
    """One environment. As on AWS, its process is killed at the timeout, and the next call starts cold."""

    process: subprocess.Popen[bytes] | None = None

    @classmethod
    def prepare_version(cls, function_version: FunctionVersion) -> None:
        function_version.config.code.prepare_for_execution()

    @classmethod
    def cleanup_version(cls, function_version: FunctionVersion) -> None:
        pass

    def get_address(self) -> str:
        return "127.0.0.1"

    def get_endpoint_from_executor(self) -> str:
        return "127.0.0.1"

    def get_runtime_endpoint(self) -> str:
        return "http://127.0.0.1/unused"

    def start(self, env_vars: dict[str, str]) -> None:
        self.environment = {name: str(value) for name, value in env_vars.items()} | {
            "LAMBDA_TASK_ROOT": str(self.function_version.config.code.get_unzipped_code_location()),
            "AWS_EC2_METADATA_DISABLED": "true",
            "TMPDIR": tempfile.gettempdir(),
        }
        self.log = tempfile.TemporaryFile("a+b")
        self.logged = 0
        self._spawn()

    def invoke(self, payload: dict[str, str]) -> InvocationResult:
        if self.process is None:
            self._spawn()
        self.process.stdin.write(json.dumps(payload).encode() + b"\n")
        self.process.stdin.flush()
        failed, body = self._await_reply(self.function_version.config.timeout)
        request = payload["invoke-id"]
        return InvocationResult(request, body, failed, f"START {request}\n{self.get_logs()}")

    def get_logs(self) -> str:
        fresh = os.pread(self.log.fileno(), 1 << 24, self.logged)
        self.logged += len(fresh)
        return fresh.decode(errors="replace")

    def stop(self) -> None:
        process, self.process = self.process, None
        if process:
            process.kill()
            process.wait()
            process.stdin.close()
            self.replies.close()

    def _spawn(self) -> None:
        reading, writing = os.pipe()
        self.process = subprocess.Popen(
            [os.environ["NODE_BINARY"], RUNTIME, str(writing)],
            env=self.environment,
            cwd=self.environment["LAMBDA_TASK_ROOT"],
            stdin=subprocess.PIPE,
            stdout=self.log,
            stderr=self.log,
            pass_fds=[writing],
        )
        os.close(writing)
        self.replies = os.fdopen(reading, "rb")
        failed, body = self._await_reply(INIT_SECONDS)
        if failed:
            self.stop()
            raise StatusErrorException("the function did not load", body)

    def _await_reply(self, seconds: int) -> tuple[bool, bytes]:
        """Whether the call failed, and its result or error."""
        answered, _, _ = select.select([self.replies], [], [], seconds)
        if answered and (line := self.replies.readline()):
            return line.startswith(b"E"), line[1:].rstrip()
        self.stop()
        if answered:
            error = {"errorType": "Runtime.ExitError", "errorMessage": "Runtime exited"}
        else:
            error = {"errorType": "Sandbox.Timedout", "errorMessage": f"Task timed out after {seconds} seconds"}
        return True, json.dumps(error).encode()


class NodePlugin(RuntimeExecutorPlugin):
    name = "node"

    def load(self, *args: object, **kwargs: object) -> type[NodeExecutor]:
        return NodeExecutor
