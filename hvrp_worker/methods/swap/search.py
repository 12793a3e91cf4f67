"""One run's state, as Python sees it."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from hvrp_worker.anneal.control import Control
from hvrp_worker.anneal.outcome import PooledRound
from hvrp_worker.compiled.arrays import records, vector
from hvrp_worker.compiled.jit import is_compiled
from hvrp_worker.driving.network import NOTHING
from hvrp_worker.driving.numbering import Tour
from hvrp_worker.driving.prepared import Prepared
from hvrp_worker.methods.swap import loop
from hvrp_worker.methods.swap.steps import Roads
from hvrp_worker.problem.errors import InputError
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.plan import Plan

NO_LEVELS = vector(np.zeros(0))


def check_rules(instance: Instance) -> None:
    """The paper's steps choose neither a vehicle nor a depot."""
    kinds = instance.available_fleet
    if len(kinds) > 1 or len(instance.depots_of(kinds[0])) > 1:
        rule = "kinds of vehicle ([[vehicles]])" if len(kinds) > 1 else "depots"
        raise InputError(
            f'"{instance.name}" has several {rule}, and the method swap cannot choose among them. '
            "Use ruin-recreate."
        )


def _roads_for(prepared: Prepared) -> Roads:
    check_rules(prepared.instance)
    network = prepared.network
    stations = np.flatnonzero(np.asarray(network.nodes)["refills"] != NOTHING)
    refuge = np.zeros(len(network.nodes), np.int64)
    if len(stations):
        refuge = stations[np.asarray(network.distance)[:, stations].argmin(axis=1)]
    # The steps are the same with and without a range, so one compiled form serves both.
    return Roads(network._replace(limited=(True,)), vector(refuge))


class SwapSearch:
    polishes = False

    def __init__(self, prepared: Prepared, start: Plan | None) -> None:
        self.roads = prepared.kept(_roads_for)
        customers = prepared.network.customers
        order = np.arange(1, customers + 1)
        self._ordered = start is not None
        if start is not None:
            stops = np.asarray(prepared.numbering.tour(start.planned_rounds).stops)
            served = stops[(stops > 0) & (stops <= customers)]
            order = np.concatenate([served, np.setdiff1d(order, served)])
        room = 3 * customers + 2
        self.state = loop.State(
            records(loop.Counters, 1),
            vector(order),
            vector(np.zeros(room, np.int16)),
            vector(np.zeros(room, np.int16)),
        )

    def advance(self, control: Control, seconds: float, iterations: int) -> None:
        loop.advance(self.roads, self.state, self._ordered, control, seconds, iterations)

    def is_compiled(self, control: Control) -> bool:
        return is_compiled(loop.advance, self.roads, self.state, True, control, 0.0, 0)

    def best_tour(self) -> Tour:
        return Tour(self.state.best[: np.asarray(self.state.counters)["best_length"][0]], NO_LEVELS)

    def finished(self, plan: Plan) -> Plan:
        return plan

    def feasible_part(self) -> None:
        return None

    def pool(self) -> tuple[PooledRound, ...]:
        return ()

    def arrays(self) -> list[NDArray[Any]]:
        return [np.asarray(array) for array in self.state]

    def is_sound(self) -> bool:
        order, best = np.asarray(self.state.order), np.asarray(self.state.best)
        is_order = np.array_equal(np.sort(order), np.arange(1, len(order) + 1))
        return is_order and bool(((best >= 0) & (best < len(self.roads.refuge))).all())
