"""What a task and the ledger tell each other about a batch."""

from typing import Literal, NamedTuple

from hvrp_worker.cluster.messages import Rank

Ending = Literal["", "finished", "handed back", "gave way", "stopped"]


class Ticket(NamedTuple):
    """One attempt at a batch. Only the latest attempt's token can commit."""

    sweep: str
    batch: int
    token: str


class Claim(NamedTuple):
    batch: bytes
    cursor: int
    """How many of its runs are committed."""
    attempt: int
    suspect: bool
    """Whether an earlier attempt died, so that one of its runs may be the cause."""
    doom: str
    """"terminated", or why the run at the cursor has had its last attempt, or empty."""
    checkpoint: bytes
    pace: float
    """The seconds between reports. A large cluster reports less often."""


class Report(NamedTuple):
    cursor: int
    runs: int
    failed: int
    failure: str
    seconds: float
    share: float
    """Of the run under way."""
    instance: str
    rank: Rank | Literal[False]
    """Of the plan on offer, if there is one."""
    ending: Ending


class Parcels(NamedTuple):
    """What comes with a report. Each may be empty, or of any size."""

    chunk: bytes
    checkpoint: bytes
    offer: bytes
    """A plan that may be its instance's best."""
    unfinished: bytes
    snapshot: bytes


class Answer(NamedTuple):
    order: str
    """Go on, give way, stop, lost or behind."""
    cursor: int
    pace: float
    best: Rank
    """Of the instance's best plan."""
    wants_snapshot: bool
