"""How far a run has got. The trace is made of copies of this record."""

from hvrp_worker.compiled.arrays import Record


class Progress(Record):
    iteration: int
    seconds: float
    candidate: float
    current: float
    best: float
    temperature: float
    accepted: int
    best_iteration: int
    best_seconds: float
    stopped_by: int
    rows: int
    stride: int
    """Iterations between rows: a power of two."""
    origin: float
    """The clock's reading at which `seconds` would have been 0."""
    pause_seconds: float
    pause_iteration: int
