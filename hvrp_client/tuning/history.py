"""What a tuning has asked for so far, and what came of it."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hvrp_client.analysis.results import DEFAULTS
from hvrp_client.tuning.brief import Request, Step
from hvrp_worker.anneal.settings import Settings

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
        ("shortfall", float),
        ("seconds", float),
    ]
)
Runs = NDArray[Any]
"""Rows of `RUN`."""


class Ending(NamedTuple):
    """The last fields of `RUN`."""

    state: int
    cost: float = np.nan
    shortfall: float = np.nan
    """What ranks before the cost: customers left out, or rounds where the fewest come first."""
    seconds: float = np.nan


class History:
    def __init__(
        self,
        defaults: Settings,
        instances: Sequence[str],
        steps: Iterable[Step],
        ending_of: Callable[[Request], Ending],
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
                    ending = ending_of((step.settings[which], name, seed))
                    rows.setdefault(run, (*run, number, step.purpose == "check", *ending))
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

    @property
    def incumbent(self) -> int | None:
        """The configuration that was checked last, even if the search has gone on since."""
        fresh = self.runs["configuration"][self.runs["fresh"]]
        return next((int(place) for place in fresh[::-1] if place != DEFAULTS), None)

    def has_asked(self, settings: Settings, instance: int, seed: int) -> bool:
        return (self.places.get(settings), instance, seed) in self._asked

    def requests(self, runs: Runs) -> list[Request]:
        return [
            (self.configurations[configuration], self.instances[instance], seed)
            for configuration, instance, seed in runs[
                ["configuration", "instance", "seed"]
            ].tolist()
        ]
