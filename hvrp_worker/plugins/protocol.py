"""What a method's process and its parent tell each other. None of it leaves the machine."""

from typing import NamedTuple

from hvrp_worker.anneal.outcome import Outcome
from hvrp_worker.anneal.settings import Settings
from hvrp_worker.problem.plan import Plan

STOP = "stop"
PREPARING_SECONDS = 600.0


class Job(NamedTuple):
    instance: str
    """As JSON. Empty if it is that of the job before."""
    settings: Settings
    seed: int
    start: Plan | None
    step_seconds: float
    """The longest that a step may take."""


class News(NamedTuple):
    best: Outcome | None
    share: float = 0.0
    allowed: float = PREPARING_SECONDS
    """The seconds within which the next news is due."""
    is_preparing: bool = False
    has_ended: bool = False
    error: str | None = None
