"""Each method's state in one run, behind one interface."""

import math
from typing import Protocol

import numpy as np

from hvrp_worker.anneal.control import Control
from hvrp_worker.anneal.outcome import PooledRound
from hvrp_worker.anneal.settings import TACTICS, Settings
from hvrp_worker.anneal.stages import Handover, Stage
from hvrp_worker.compiled.jit import Array, is_compiled
from hvrp_worker.methods import swap
from hvrp_worker.methods.ruin_recreate import loop
from hvrp_worker.methods.ruin_recreate.penalties import STANDING
from hvrp_worker.methods.ruin_recreate.pool import pool_for, pooled_rounds
from hvrp_worker.methods.ruin_recreate.tactics import Tactics
from hvrp_worker.problem.plan import Plan
from hvrp_worker.runs.prepared import Prepared

POLISHED_STATIONS = 64
"""With more stations than this, offering all of them in every gap takes too long."""


class Search(Protocol):
    """A tour is all rounds in a row, each ending with the depot."""

    def advance(self, control: Control, seconds: float, iterations: int) -> None: ...

    def is_compiled(self, control: Control) -> bool: ...

    def best_tour(self) -> Array:
        """Empty if no feasible plan has been met."""

    def pool(self) -> tuple[PooledRound, ...]: ...

    def arrays(self) -> list[Array]:
        """All that a checkpoint must hold."""

    def is_sound(self) -> bool:
        """Whether the arrays are safe to hand to a kernel, which checks no index."""


class SwapSearch:
    def __init__(self, prepared: Prepared, start: Array | None) -> None:
        self._roads = prepared.roads
        customers = prepared.network.customers
        order = np.arange(1, customers + 1)
        self._ordered = start is not None
        if start is not None:
            served = start[(start > 0) & (start <= customers)]
            order = np.concatenate([served, np.setdiff1d(order, served)])
        room = 3 * customers + 2
        self._state = swap.State(
            np.zeros(1, swap.STANDING).view(np.recarray),
            order,
            np.zeros(room, np.int16),
            np.zeros(room, np.int16),
        )

    def advance(self, control: Control, seconds: float, iterations: int) -> None:
        swap.advance(self._roads, self._state, self._ordered, control, seconds, iterations)

    def is_compiled(self, control: Control) -> bool:
        return is_compiled(swap.advance, self._roads, self._state, True, control, 0.0, 0)

    def best_tour(self) -> Array:
        return self._state.best[: np.asarray(self._state.standing)["best_length"][0]]

    def pool(self) -> tuple[PooledRound, ...]:
        return ()

    def arrays(self) -> list[Array]:
        return list(self._state)

    def is_sound(self) -> bool:
        order = self._state.order
        return np.array_equal(np.sort(order), np.arange(1, len(order) + 1)) and _within(
            self._state.best, len(self._roads.nodes)
        )


class RuinRecreateSearch:
    def __init__(
        self,
        prepared: Prepared,
        start: Array | None,
        pool_size: int,
        settings: Settings,
        stage: Stage | None,
    ) -> None:
        self._prepared = prepared
        room = prepared.network.customers * (prepared.room + 1)
        self._state = loop.State(
            _first_standing(prepared, stage),
            np.zeros(room, np.int16),
            np.zeros(room, np.int16),
            pool_for(pool_size, prepared.room),
            Tactics(**settings.model_dump(include=set(TACTICS), exclude_none=True)),
            stage.customers if stage else prepared.network.customers,
        )
        self._length = np.zeros(1, np.int64)
        if start is not None:
            fitting = [stops for stops in _split(start) if 0 < len(stops) <= prepared.room]
            tour = _joined(fitting)
            self._state.current[: len(tour)], self._length[0] = tour, len(tour)

    def advance(self, control: Control, seconds: float, iterations: int) -> None:
        self._length[0] = loop.advance(
            self._prepared.tools, self._state, int(self._length[0]), control, seconds, iterations
        )

    def is_compiled(self, control: Control) -> bool:
        return is_compiled(loop.advance, self._prepared.tools, self._state, 0, control, 0.0, 0)

    def best_tour(self) -> Array:
        tour = self._state.best[: self._state.standing[0]["best_length"]]
        network = self._prepared.network
        if network.limited and len(network.nodes) - network.customers - 1 <= POLISHED_STATIONS:
            return _joined([self._prepared.polished(stops) for stops in _split(tour)])
        return tour

    def handover(self) -> Handover:
        standing, prepared = self._state.standing[0], self._prepared
        rounds = prepared.numbering.rounds(self._state.current[: self._length[0]])
        return Handover(
            Plan(rounds, prepared.instance.left_out),
            float(standing["cost"]),
            float(standing["penalty"]),
            bool(standing["late"] + standing["overloaded"] + standing["broken"] == 0),
            (float(standing["hour_level"]), float(standing["load_level"])),
        )

    def pool(self) -> tuple[PooledRound, ...]:
        return pooled_rounds(self._state.pool, self._prepared.numbering)

    def arrays(self) -> list[Array]:
        state = self._state
        return [self._length, state.standing, state.current, state.best, *state.pool]

    def is_sound(self) -> bool:
        state, network = self._state, self._prepared.network
        tour = state.current[: self._length[0]]
        served = np.sort(tour[(tour > 0) & (tour <= network.customers)])
        return (
            all(_within(a, len(network.nodes)) for a in (tour, state.best, state.pool.stops))
            and np.array_equal(served, np.arange(1, network.customers + 1))
            and len(tour) == self._length[0]
            and tour[-1] == 0
            and all(
                0 < len(stops) <= self._prepared.room and stops.min() <= network.customers
                for stops in _split(tour)
            )
        )


def _first_standing(prepared: Prepared, stage: Stage | None) -> Array:
    """Prices at which an overrun by one typical customer costs a few typical legs."""
    network, scale = prepared.network, stage.cost_scale if stage else prepared.cost_scale
    limits, customers = network.limits, network.nodes[1 : network.customers + 1]
    leg_hours = scale / (limits.cheap_rate + limits.premium / 2) * limits.pace
    hours = math.fsum(customers["hours"]) / len(customers) + leg_hours
    demand = math.fsum(customers["demand"]) / len(customers)
    standing = np.zeros(1, STANDING)
    standing["usual_hour_price"] = 4 * scale / (hours or 1.0)
    standing["usual_load_price"] = 4 * scale / (demand or 1.0)
    standing["hour_level"], standing["load_level"] = (stage and stage.levels) or (1.0, 1.0)
    for limit in ("hour", "load"):
        standing[f"{limit}_price"] = standing[f"usual_{limit}_price"] * standing[f"{limit}_level"]
    standing["broken_price"] = prepared.broken_price
    return standing.view(np.recarray)


def _split(tour: Array) -> list[Array]:
    """Each round's stops, without the depot."""
    return [stops[:-1] for stops in np.split(tour, np.flatnonzero(tour == 0) + 1)[:-1]]


def _joined(rounds: list[Array]) -> Array:
    return np.array([stop for stops in rounds for stop in (*stops, 0)], np.int16)


def _within(stops: Array, nodes: int) -> bool:
    return bool(((stops >= 0) & (stops < nodes)).all())
