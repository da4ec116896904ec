"""Waiting for a condition, and never for a time."""

import time
from collections.abc import Callable
from typing import TypeVar

# Only a test that fails waits this long.
PATIENCE_S = 120
T = TypeVar("T")


def wait_for(what: str, condition: Callable[[], T | None]) -> T:
    """Returns the first true value of `condition`."""
    deadline = time.monotonic() + PATIENCE_S
    while not (result := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited in vain for {what}")
        time.sleep(0.02)
    return result
