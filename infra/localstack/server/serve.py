"""Runs LocalStack 4.14.0, with its faults corrected, until standard input closes."""

import functools
import os
import signal
import sys
import threading
from typing import Any


def bind_to_loopback() -> None:
    """LocalStack ignores the host in GATEWAY_LISTEN, and would listen on every interface."""
    from twisted.internet import endpoints

    endpoints.TCP4ServerEndpoint = functools.partial(endpoints.TCP4ServerEndpoint, interface="127.0.0.1")


def cache_json_paths() -> None:
    """jsonpath-ng builds its parser's tables for every path. This must run before LocalStack imports it."""
    import jsonpath_ng
    import jsonpath_ng.ext

    jsonpath_ng.parse = functools.cache(jsonpath_ng.parse)
    jsonpath_ng.ext.parse = functools.cache(jsonpath_ng.ext.parse)


def cache_clients() -> None:
    """Every Task state would assume its role again and build a new client."""
    from localstack.services.stepfunctions.asl.utils import boto_client

    build = boto_client.boto_client_for

    @functools.cache
    def client_for_role(service: str, region: str, role_arn: str) -> Any:
        return build(service, region, boto_client.StateCredentials(role_arn=role_arn))

    def client_for(service: str, region: str, state_credentials: boto_client.StateCredentials) -> Any:
        return client_for_role(service, region, state_credentials.role_arn)

    boto_client.boto_client_for = client_for


def allow_long_maps() -> None:
    """A Map's worker recurses once for each item, and hangs its execution at Python's usual limit."""
    sys.setrecursionlimit(20_000)


def fail_maps_with_their_children() -> None:
    """A Distributed Map would succeed although a child failed. No tolerance for failures is supported."""
    from localstack.aws.api.stepfunctions import HistoryEventType
    from localstack.services.stepfunctions.asl.component.common.error_name.failure_event import (
        FailureEvent,
        FailureEventException,
    )
    from localstack.services.stepfunctions.asl.component.common.error_name.states_error_name import StatesErrorName
    from localstack.services.stepfunctions.asl.component.common.error_name.states_error_name_type import (
        StatesErrorNameType,
    )
    from localstack.services.stepfunctions.asl.component.state.state_execution.state_map.iteration.distributed_iteration_component import (
        DistributedIterationComponent,
    )

    run_children = DistributedIterationComponent._map_run

    def run_and_check(self: DistributedIterationComponent, env: Any, eval_input: Any) -> None:
        run_children(self, env, eval_input)
        counts = eval_input.map_run_record.item_counter.describe()
        if not (env.is_running() and (counts["failed"] or counts["timedOut"])):
            return
        name = StatesErrorName(typ=StatesErrorNameType.StatesExceedToleratedFailureThreshold)
        details = {"error": name.error_name, "cause": "The specified tolerated failure threshold was exceeded"}
        raise FailureEventException(
            FailureEvent(
                env=env,
                error_name=name,
                event_type=HistoryEventType.ExecutionFailed,
                event_details={"executionFailedEventDetails": details},
            )
        )

    DistributedIterationComponent._map_run = run_and_check


def stop_with_parent() -> None:
    """However the parent ends, its pipe closes. The functions' processes end by the same means."""

    def wait_and_stop() -> None:
        while os.read(sys.stdin.fileno(), 1024):
            pass
        os.kill(os.getpid(), signal.SIGKILL)

    threading.Thread(target=wait_and_stop, daemon=True).start()


if __name__ == "__main__":
    stop_with_parent()
    bind_to_loopback()
    cache_json_paths()
    cache_clients()
    allow_long_maps()
    fail_maps_with_their_children()

    from localstack.runtime.main import main

    main()
