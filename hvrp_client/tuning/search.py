"""Decides a tuning's next step: first a search, then a check of its choice on fresh seeds."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from threadpoolctl import threadpool_limits

from hvrp_client.analysis.results import DEFAULTS
from hvrp_client.tuning.brief import CHECK_SHARE, Brief, Request, Step
from hvrp_client.tuning.history import DONE, History
from hvrp_client.tuning.model import Model
from hvrp_client.tuning.seeds import fresh_seeds, search_seeds
from hvrp_worker.anneal.settings import Settings

STEPS = 25
"""About how many a search takes, unless its steps would be too small or too large."""
SMALLEST_STEP, LARGEST_STEP = 8, 500
MOST_NEWCOMERS = 10
"""In one step. In a larger step each gets more runs."""
LEADERS = 3
LEADERS_SHARE = 0.1, 0.35
"""Of a step's runs, at the search's start and at its end."""
DEFAULTS_SHARE = 0.04
MOST_RUNS_EACH = 240
MOST_CONFIGURATIONS = 3000
SPARE_SECONDS = 10.0


@dataclass(frozen=True)
class Situation:
    """What a step depends on apart from the results."""

    slots: int = 1
    seconds: float = math.inf
    """That the time limit gave the tuning."""
    seconds_left: float = math.inf
    is_starved: bool = False
    """Whether slots have been left idle by waiting for some slow or lost runs."""
    is_checking: bool = False
    """Whether the check has begun since the tuning was started or resumed."""


class Search:
    def __init__(
        self, brief: Brief, seeds: Sequence[int], history: History, situation: Situation
    ) -> None:
        self._brief, self._history, self._situation = brief, history, situation
        self._left = brief.budget + brief.inherited - len(history.runs)
        names = history.instances
        seen = [place for place, name in enumerate(names) if name not in brief.held_out]
        unseen = [place for place, name in enumerate(names) if name in brief.held_out]
        used = search_seeds(seeds, MOST_RUNS_EACH)
        self._search_cases = _cases(seen, used, max(MOST_RUNS_EACH, len(seen)))
        fresh = fresh_seeds(used, brief.check_pairs, brief.night)
        self._check_cases = _cases(unseen or seen, fresh, brief.check_pairs)
        defaults = history.configurations[DEFAULTS]
        reusable = sum(history.has_asked(defaults, *case) for case in self._check_cases)
        self._spare = self._left - 2 * brief.check_pairs + reusable
        """The runs that the search may still ask for."""
        self._generator = np.random.default_rng([seeds[0], brief.night, len(history.steps)])
        seconds = history.runs["seconds"][history.runs["state"] == DONE]
        self._pace = seconds.mean() / situation.slots if len(seconds) else 0.0
        """The seconds from one result to the next."""

    def next_step(self) -> Step | None:
        """None if the pending runs must end first. Without any, the tuning is over.

        A step is decided while the one before it runs, from the results of those before that.
        So slots stay busy, and the order in which results arrive changes nothing.
        """
        history, situation = self._history, self._situation
        is_behind = (history.pending["step"] < len(history.steps) - 1).any()
        if is_behind and not situation.is_starved:
            return None
        # On busy cores, the threads of the linear algebra mostly wait for each other.
        with threadpool_limits(1):
            searches = self._spare > 0 and not situation.is_checking and not self._is_late()
            if searches and (step := self._search(min(self._size(), self._spare))).runs:
                return step
            requests = self._check(min(self._size(), self._left))
        return Step.of("check", requests) if requests else None

    def _size(self) -> int:
        brief, situation = self._brief, self._situation
        size = brief.runs / STEPS if brief.runs else len(self._history.runs) / 8
        if situation.seconds < math.inf:
            size = min(size, situation.seconds / STEPS / self._pace if self._pace else 0)
        return max(min(round(size), LARGEST_STEP), SMALLEST_STEP, 2 * situation.slots)

    def _is_late(self) -> bool:
        """Whether another step of the search would leave the check too little time."""
        situation, history = self._situation, self._history
        ample = 4 * self._brief.check_pairs * self._pace + SPARE_SECONDS
        booked = (len(history.pending) + self._size()) * self._pace
        needed = booked + min(CHECK_SHARE * situation.seconds, ample)
        return len(history.configurations) > 1 and situation.seconds_left < needed

    def _progress(self) -> float:
        by_runs = 1 - self._spare / (self._brief.budget - 2 * self._brief.check_pairs)
        seconds, left = self._situation.seconds, self._situation.seconds_left
        return min(max(by_runs, 1 - left / seconds if seconds < math.inf else 0, 0), 1)

    def _search(self, size: int) -> Step:
        history, generator, space = self._history, self._generator, self._brief.space
        known = history.evidence
        known = known[known["step"] < len(history.steps) - 1]
        model = Model(space, history, known) if len(known) else None
        leaders = [history.configurations[at] for at in model.ranking[:LEADERS]] if model else []
        for_leaders = round(size * np.interp(self._progress(), (0, 1), LEADERS_SHARE))
        for_newcomers = size - for_leaders * bool(leaders)
        each = math.ceil(for_newcomers / MOST_NEWCOMERS)
        count = math.ceil(for_newcomers / each)
        if len(history.configurations) >= MOST_CONFIGURATIONS:
            newcomers = []
        elif model:
            newcomers = model.propose(count, generator)
        else:
            newcomers = space.draw(count, generator) or space.draw(1000, generator)[:count]
        # All begin at the same case, which moves on so that no one seed misleads the search.
        first = len(history.steps) * each % len(self._search_cases)
        cases = self._search_cases[first:] + self._search_cases[:first]
        defaults = history.configurations[DEFAULTS]
        queues = {one: self._unasked(one, cases) for one in (defaults, *leaders, *newcomers)}
        asked = history.runs["configuration"][~history.runs["fresh"]]
        had = np.count_nonzero(asked == DEFAULTS)
        turns = [
            *[defaults] * math.ceil(DEFAULTS_SHARE * (len(asked) + size) - had),
            *itertools.islice(itertools.cycle(leaders), for_leaders),
            *[settings for settings in newcomers for _ in range(each)],
            *[*leaders, *newcomers] * size,  # In case some have had all their runs.
        ]
        requests = (request for turn in turns if (request := next(queues[turn], None)))
        return Step.of("search", itertools.islice(requests, size), next(iter(leaders), None))

    def _check(self, size: int) -> list[Request]:
        history, cases = self._history, self._check_cases
        defaults = history.configurations[DEFAULTS]
        if not history.pending["fresh"].all():
            # The choice must wait for the search's last runs, but the defaults need not.
            return list(itertools.islice(self._unasked(defaults, cases), size))
        chosen = history.checked
        if chosen is None and len(history.evidence):
            chosen = Model(self._brief.space, history, history.evidence).challenger(
                history.incumbent
            )
        if chosen is None:
            return []
        pair = history.configurations[chosen], defaults
        requests = (one for case in cases for side in pair for one in self._unasked(side, [case]))
        return list(itertools.islice(requests, size))

    def _unasked(self, settings: Settings, cases: Sequence[tuple[int, int]]) -> Iterator[Request]:
        for instance, seed in cases:
            if not self._history.has_asked(settings, instance, seed):
                yield settings, self._history.instances[instance], seed


def _cases(instances: Sequence[int], seeds: Sequence[int], count: int) -> list[tuple[int, int]]:
    """Instances and seeds, with every instance once before any seed follows."""
    every = ((instance, seed) for seed in seeds for instance in instances)
    return list(itertools.islice(every, count))
