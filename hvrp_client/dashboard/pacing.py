"""How often a sweep's page is renewed. Workers may be running on Flower's machine."""

import os

from hvrp_client.sweep.status import Status

FIRST_RUNS = 2000
"""A sweep's first drawing is of these alone, so that its page opens at once."""
LARGE_RUNS = 10_000
REQUEST_SECONDS = 0.9
LEAST_PAUSE_SECONDS = 0.6
MACHINE_SHARE = 0.005
"""Of this machine's processors, for drawing again and again."""
PROMPT_SECONDS, PROMPT_CORE_SHARE = 1.5, 0.33
"""What must be prompt waits no longer than this, while it needs less than this much of a core."""


def is_large(status: Status) -> bool:
    """Whether the sweep's speed matters more than how fresh its statistics are."""
    return status.total > LARGE_RUNS and status.settled > FIRST_RUNS


def request_seconds(status: Status) -> float:
    """From one of a page's requests to its next."""
    return REQUEST_SECONDS * (2 if status.state == "running" and is_large(status) else 1)


def pause_after(processor_seconds: float, is_prompt: bool) -> float:
    """From the start of a drawing that took so long to the start of the next."""
    pause = processor_seconds / (MACHINE_SHARE * (os.cpu_count() or 1))
    if is_prompt:
        pause = min(pause, PROMPT_SECONDS)
    return max(pause, processor_seconds / PROMPT_CORE_SHARE, LEAST_PAUSE_SECONDS)
