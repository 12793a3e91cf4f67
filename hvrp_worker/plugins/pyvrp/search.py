"""Runs PyVRP's iterated local search for as many steps as a run has."""

from collections.abc import Iterator
from contextlib import ExitStack
from typing import Any

import pyvrp
from pyvrp.search import NeighbourhoodParams

from hvrp_worker.plugins.pyvrp.model import Model
from hvrp_worker.plugins.run import Run
from hvrp_worker.problem.errors import InputError
from hvrp_worker.problem.instance import Instance

KEPT = (
    *("measures", "pickup", "to", "ready", "skills", "skip_cost", "windows", "margin_minutes"),
    *("earliest", "latest", "reloads", "end", "open", "max_distance"),
)
OFFER_GROWTH = 1.1
"""Checking each of its thousands of new bests would take longer than finding them."""
_SEARCH, _NEIGHBOURS = pyvrp.IteratedLocalSearchParams(), NeighbourhoodParams()


def search(
    instance: Instance,
    run: Run,
    *,
    history_length: int = _SEARCH.history_length,
    num_iters_no_improvement: int = _SEARCH.num_iters_no_improvement,
    num_neighbours: int = _NEIGHBOURS.num_neighbours,
) -> None:
    """As by PyVRP's own `MaxRuntime`, the clock starts with the first iteration."""
    with ExitStack() as before_the_first:
        before_the_first.enter_context(run.preparing())
        model = Model(instance)
        follower = _Follower(model, run, before_the_first)
        usual, factor = pyvrp.PenaltyParams(), model.scales.cost / model.scales.distance
        params = pyvrp.SolveParams(
            ils=pyvrp.IteratedLocalSearchParams(
                num_iters_no_improvement, history_length, callbacks=follower
            ),
            penalty=pyvrp.PenaltyParams(max_penalty=usual.max_penalty * factor),
            neighbourhood=NeighbourhoodParams(num_neighbours=num_neighbours),
        )
        first = run.start and model.solution_of(run.start)
        pyvrp.solve(
            model.data, follower.stops, run.seed % 2**32, False, False, params, first or None
        )
    follower.offer()


class _Follower(pyvrp.IteratedLocalSearchCallbacks):
    def __init__(self, model: Model, run: Run, before_the_first: ExitStack) -> None:
        self._model, self._run, self._before_the_first = model, run, before_the_first
        self._steps, self._iteration, self._due = iter(run), 0, 0.0
        self._best: Any = None

    def on_start(self, ils: Any) -> None:
        self._best = ils.initial_solution
        self._before_the_first.close()

    def on_best(self, best: Any) -> None:
        self._best = best

    def stops(self, _cost: float) -> bool:
        if self._best is not None and (self._iteration >= self._due or self._run.stops_early):
            self.offer()
        self._iteration += 1
        return next(self._steps, None) is None

    def offer(self) -> None:
        """An infeasible one too, so that a run without a plan can say what is wrong."""
        if self._best is not None:
            with self._run.preparing():
                self._run.offer(self._model.plan_of(self._best))
            self._best, self._due = None, self._iteration * OFFER_GROWTH


def check(instance: Instance) -> None:
    lacked = [rule for rule in instance.rules_used if rule not in KEPT]
    if lacked := [*dict.fromkeys(_other_lacks(instance)), *lacked]:
        raise InputError(
            f'PyVRP lacks these rules of "{instance.name}": {", ".join(lacked)}. Use ruin-recreate.'
        )


def _other_lacks(instance: Instance) -> Iterator[str]:
    for kind in instance.available_fleet:
        for name, energy in {"battery": kind.battery, "tank": kind.tank}.items():
            if energy and energy.range:
                yield f"the range of a {name}"
        if len(instance.depots_of(kind)) > 1 and 0 < (kind.count or 0) < len(instance.customers):
            yield "a count that several depots share"
    if instance.serve_most:
        yield "skip_unreachable with a counted fleet"
    for group in dict.fromkeys(instance.groups.values()):
        nodes = list(map(instance.node, group))
        if len(nodes) > 2 or nodes[-1].pickup:
            yield "to, where a customer sends or receives more than one load"
        for key in ("demand", "ready", "windows"):
            if any(getattr(node, key) for node in nodes):
                yield f"to together with {key}"


search.check = check  # type: ignore[attr-defined]
