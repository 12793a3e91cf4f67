"""What a tuning has asked for so far, and what came of it."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hvrp_client.analysis.results import DEFAULTS
from hvrp_client.tuning.brief import Request, Step
from hvrp_worker.anneal.settings import Settings
from hvrp_worker.cluster.messages import Record

PENDING, DONE, FAILED = range(3)
RUN = np.dtype(
    [
        ("configuration", np.intp),
        ("instance", np.intp),
        ("seed", np.int64),
        ("step", np.intp),
        ("fresh", bool),
        ("state", np.int8),
        ("cost", float),
        ("unserved", float),
        ("seconds", float),
    ]
)
Runs = NDArray[Any]
"""Rows of `RUN`."""


class History:
    def __init__(
        self,
        defaults: Settings,
        instances: Sequence[str],
        steps: Iterable[Step],
        record_of: Callable[[Request], Record | None],
    ) -> None:
        self.instances = list(instances)
        self.steps = list(steps)
        self.places = {defaults: DEFAULTS}
        """Of the configurations, in the order in which they were first tried."""
        instance_places = {name: place for place, name in enumerate(instances)}
        rows: dict[tuple[int, int, int], tuple[Any, ...]] = {}
        for number, step in enumerate(self.steps):
            places = [self.places.setdefault(one, len(self.places)) for one in step.settings]
            for which, name, seed in step.runs:
                if name in instance_places:
                    run = places[which], instance_places[name], seed
                    outcome = _outcome(record_of((step.settings[which], name, seed)))
                    rows.setdefault(run, (*run, number, step.purpose == "check", *outcome))
        self.configurations = list(self.places)
        self.runs: Runs = np.array(list(rows.values()), RUN)
        self._asked = rows.keys()

    @property
    def pending(self) -> Runs:
        return self.runs[self.runs["state"] == PENDING]

    @property
    def evidence(self) -> Runs:
        """The ended runs that a choice may rest on."""
        return self.runs[(self.runs["state"] != PENDING) & ~self.runs["fresh"]]

    @property
    def checked(self) -> int | None:
        """The configuration that is being checked, or has been, unless the search has gone on."""
        last_search = self.runs["step"][~self.runs["fresh"]].max(initial=-1)
        since = self.runs["configuration"][self.runs["step"] > last_search]
        return next((int(place) for place in since[::-1] if place != DEFAULTS), None)

    def has_asked(self, settings: Settings, instance: int, seed: int) -> bool:
        return (self.places.get(settings), instance, seed) in self._asked

    def requests(self, runs: Runs) -> list[Request]:
        return [
            (self.configurations[configuration], self.instances[instance], seed)
            for configuration, instance, seed in runs[
                ["configuration", "instance", "seed"]
            ].tolist()
        ]


def _outcome(record: Record | None) -> tuple[int, float, float, float]:
    if record is None or record.error is not None:
        return PENDING if record is None else FAILED, np.nan, np.nan, np.nan
    return DONE, record.cost, len(record.crowded_out), record.seconds
