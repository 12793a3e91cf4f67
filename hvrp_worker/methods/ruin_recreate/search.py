"""One run's state, as Python sees it."""

import math
from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hvrp_worker.anneal.control import Control
from hvrp_worker.anneal.outcome import PooledRound
from hvrp_worker.anneal.settings import Settings
from hvrp_worker.anneal.stages import Handover, Stage
from hvrp_worker.compiled.arrays import Vector, records, vector
from hvrp_worker.compiled.jit import is_compiled
from hvrp_worker.driving.numbering import Tour, split
from hvrp_worker.driving.planner.polishing import polished
from hvrp_worker.driving.prepared import Prepared
from hvrp_worker.methods.ruin_recreate import loop, tactics
from hvrp_worker.methods.ruin_recreate.fitting_out import tactics_for, tools_for
from hvrp_worker.methods.ruin_recreate.modes.switching import ANY_NUMBER
from hvrp_worker.methods.ruin_recreate.pool import pool_for, pooled_rounds
from hvrp_worker.methods.ruin_recreate.standing import FILLING, Standing
from hvrp_worker.methods.ruin_recreate.tools import State, Tools
from hvrp_worker.problem.plan import Plan, PlannedRound
from hvrp_worker.problem.rules import evaluate_round
from hvrp_worker.problem.tidying import tidied


class RuinRecreateSearch:
    def __init__(
        self, prepared: Prepared, settings: Settings, start: Plan | None, pool_size: int,
        stage: Stage | None,
    ) -> None:  # fmt: skip
        self._prepared, self._tools = prepared, prepared.kept(tools_for)
        self.polishes = stage is None or stage.ends >= 1
        network = prepared.network
        room, has_levels = (
            network.customers * (prepared.room + 1),
            bool(network.day and network.limited),
        )
        current, best = (
            Tour(vector(np.zeros(room, np.int16)), vector(np.zeros(room * has_levels)))
            for _ in range(2)
        )
        self._state = State(
            _first_standing(self._tools, stage),
            current,
            best,
            pool_for(pool_size, prepared.room, has_levels),
            vector(np.full(network.customers + 1, tactics.ABSENCE_PRICE * prepared.cost_scale)),
            tactics_for(prepared, settings),
            stage.customers if stage else network.customers,
        )
        self._length = np.zeros(1, np.int64)
        if start is not None:
            tour = prepared.numbering.tour(self._usable(start))
            self._length[0] = len(tour.stops)
            np.asarray(current.stops)[: len(tour.stops)] = tour.stops
            if has_levels:
                np.asarray(current.levels)[: len(tour.levels)] = tour.levels

    def advance(self, control: Control, seconds: float, iterations: int) -> None:
        length = int(self._length[0])
        self._length[0] = loop.advance(
            self._tools, self._state, length, control, seconds, iterations
        )

    def is_compiled(self, control: Control) -> bool:
        return is_compiled(loop.advance, self._tools, self._state, 0, control, 0.0, 0)

    def best_tour(self) -> Tour:
        return self._cut(self._state.best, self._state.standing[0].best_length)

    def finished(self, plan: Plan) -> Plan:
        if self.polishes:
            plan = polished(self._prepared, plan)
        return tidied(self._prepared.instance, plan)

    def unplaced(self) -> list[str]:
        prepared, instance = self._prepared, self._prepared.instance
        rounds = prepared.numbering.rounds(self._cut(self._state.current, self._length[0]))
        placed = {
            stop for one in rounds if not evaluate_round(instance, one)[1] for stop in one.stops
        }
        return [customer.id for customer in instance.customers if customer.id not in placed]

    def handover(self) -> Handover:
        standing = self._state.standing[0]
        faults = standing.late + standing.overloaded + standing.broken
        return Handover(
            self._prepared.plan_of(self._cut(self._state.current, self._length[0])),
            float(standing.cost),
            float(standing.penalty + standing.absent * standing.broken_price),
            bool(faults == 0 and (standing.absent == 0 or self._tools.traits.serve_most)),
            (float(standing.hour_level), float(standing.load_level)),
        )

    def pool(self) -> tuple[PooledRound, ...]:
        return pooled_rounds(self._state.pool, self._prepared.numbering)

    def arrays(self) -> list[NDArray[Any]]:
        state = self._state
        parts = (
            state.standing,
            state.absence_prices,
            *state.pool,
            *state.current[::-1],
            *state.best[::-1],
        )
        return [self._length, *map(np.asarray, parts)]

    def is_sound(self) -> bool:
        state, network = self._state, self._prepared.network
        standing, last = state.standing[0], network.customers + network.stations
        everything = map(np.asarray, (state.current.stops, state.best.stops, state.pool.stops))
        return (
            all(((stops > -len(network.bases)) & (stops <= last)).all() for stops in everything)
            and 0 <= standing.mode <= FILLING
            and self._is_plan(state.current, self._length[0], standing.absent)
            and (
                standing.best_length == 0
                or self._is_plan(state.best, standing.best_length, standing.best_absent)
            )
        )

    def _is_plan(self, tour: Tour, length: int, absent: int) -> bool:
        customers, stops = self._prepared.network.customers, np.asarray(tour.stops)[:length]
        served = stops[(stops > 0) & (stops <= customers)]
        return (
            len(stops) == length
            and len(np.unique(served)) == len(served) == customers - absent
            and bool((stops[-1:] <= 0).all())
            and all(
                0 < len(visited) <= self._prepared.room and min(visited) <= customers
                for visited, _ in split(vector(stops))
            )
        )

    def _cut(self, tour: Tour, length: int) -> Tour:
        stations = np.count_nonzero(
            np.asarray(tour.stops)[:length] > self._prepared.network.customers
        )
        return Tour(tour.stops[:length], tour.levels[: int(stations)])

    def _usable(self, start: Plan) -> list[PlannedRound]:
        """The rounds that the arrays have room for, and the fleet has vehicles for."""
        prepared, usable, used = self._prepared, [], Counter[int]()
        for planned in sorted(
            start.planned_rounds, key=lambda one: -len(one.stops) * prepared.instance.is_counted
        ):
            base = prepared.numbering.base_of(planned)
            if base is not None and 0 < len(planned.stops) - 2 <= prepared.room:
                limits = prepared.network.bases[base]
                used[limits.kind] += 1
                usable += [planned] * bool(used[limits.kind] <= limits.count)
        return usable


def _first_standing(tools: Tools, stage: Stage | None) -> Vector[Standing]:
    """Prices at which an overrun by one typical customer costs a few typical legs."""
    network, traits = tools.network, tools.traits
    scale, limits = stage.cost_scale if stage else traits.cost_scale, network.limits
    customers = np.asarray(network.nodes)[1 : network.customers + 1]
    rate = limits.cheap_rate + limits.premium / 2 + limits.hour_cost * limits.pace
    hours = math.fsum(customers["hours"]) / len(customers) + scale / rate * limits.pace
    demand = traits.demand / len(customers)
    table = records(Standing, 1)
    standing = table[0]
    standing.usual_hour_price = 4 * scale / (hours or 1.0)
    standing.usual_load_price = 4 * scale / (demand or 1.0)
    standing.hour_level, standing.load_level = (stage and stage.levels) or (1.0, 1.0)
    standing.hour_price = standing.usual_hour_price * standing.hour_level
    standing.load_price = standing.usual_load_price * standing.load_level
    standing.broken_price = traits.broken_price
    standing.hardness = tactics.HARDNESS * traits.broken_price / scale
    standing.most_rounds, standing.next_attempt = ANY_NUMBER, math.inf
    if traits.saves_rounds or traits.packs_hours:
        standing.next_attempt = 0.0 if traits.saves_rounds else tactics.PACKING_EVERY
    is_tight = traits.saves_rounds and network.windows
    standing.agility = tactics.TIGHT_PRICE_AGILITY if is_tight else tactics.PRICE_AGILITY
    standing.rebuilds = is_tight and (stage or network).customers <= tactics.DIPS_UP_TO
    standing.best_absent = network.customers - 1 if traits.serve_most else 0
    return table
