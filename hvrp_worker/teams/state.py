"""All that a team carries from one epoch to the next."""

from typing import Literal, TypeVar

from pydantic import BaseModel, ConfigDict

from hvrp_worker.anneal.control import MOST_IMPROVEMENTS, TRACE_ROWS
from hvrp_worker.teams.cutting import Part
from hvrp_worker.teams.subproblems import Found, Improvement, TraceRow

Row = TypeVar("Row")


class TeamState(BaseModel):
    """Iterations and seconds are those of one member."""

    model_config = ConfigDict(
        ser_json_inf_nan="constants", ser_json_bytes="hex", val_json_bytes="hex"
    )

    format: Literal[1] = 1
    parts: list[Part] = []
    """Of the epoch under way. Empty if the members make whole runs."""
    ties: bytes = b""
    """Rows of `TIE`."""
    epoch: int = 0
    """Epoch 0 only makes the first plan."""
    epochs: int = 1
    """Over which the plan cools. They are chosen once there is a first plan."""
    cost_scale: float = 0.0
    start_temperature: float = 0.0
    iterations: int = 0
    seconds: float = 0.0
    processor_seconds: float = 0.0
    best: Found | None = None
    stopped_by: str = ""
    """Empty while the run goes on."""
    improvements: list[Improvement] = []
    trace: list[TraceRow] = []

    def offer(self, found: Found) -> None:
        if self.best is None or found.rank < (self.best.crowded_out, self.best.cost * (1 - 1e-11)):
            self.best = found
            self.add_improvement((found.iteration, found.seconds, found.cost))

    def add_improvement(self, step: Improvement) -> None:
        """The curve only falls, so a dearer plan that serves more customers begins it anew."""
        earlier = [known for known in self.improvements if known[2] > step[2]]
        seconds = max([step[1], *(known[1] for known in earlier[-1:])])
        self.improvements = _thinned([*earlier, (step[0], seconds, step[2])], MOST_IMPROVEMENTS)

    def add_trace_row(self, row: TraceRow) -> None:
        self.trace = _thinned([*self.trace, row], TRACE_ROWS)


def _thinned(rows: list[Row], most: int) -> list[Row]:
    """Every other row, with the first and the last, once there are too many."""
    return rows if len(rows) <= most else [*rows[:-1:2], rows[-1]]
