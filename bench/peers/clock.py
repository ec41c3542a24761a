"""What every peer reports: one line of JSON. Import this first."""

import json
import resource
import sys
import time

_marks: dict[str, float] = {}


def mark(name: str) -> None:
    """Notes the time in milliseconds since 1970. The caller knows when it started this process."""
    _marks[name] = 1000 * time.time()


def own_peak() -> int:
    """This process's peak resident bytes so far."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def report(quality: float, peak: int) -> None:
    print(json.dumps({**_marks, "quality": quality, "peak": peak}))
