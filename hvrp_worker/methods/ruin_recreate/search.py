"""One run's state, as Python sees it."""

import math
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
from hvrp_worker.driving.store import has_amounts
from hvrp_worker.methods.ruin_recreate import loop, parameters
from hvrp_worker.methods.ruin_recreate.context import Context, Run
from hvrp_worker.methods.ruin_recreate.idle import with_idle_vehicles
from hvrp_worker.methods.ruin_recreate.modes.switching import ANY_NUMBER
from hvrp_worker.methods.ruin_recreate.pool import pool_for, pooled_rounds
from hvrp_worker.methods.ruin_recreate.preparing import context_for, parameters_for
from hvrp_worker.methods.ruin_recreate.starts import usable_rounds
from hvrp_worker.methods.ruin_recreate.state import FILLING, SearchState
from hvrp_worker.problem.plan import Plan
from hvrp_worker.problem.rules import evaluate_round
from hvrp_worker.problem.tidying import tidied


class RuinRecreateSearch:
    def __init__(
        self, prepared: Prepared, settings: Settings, start: Plan | None, pool_size: int,
        stage: Stage | None,
    ) -> None:  # fmt: skip
        self._prepared, self._context = prepared, prepared.kept(context_for)
        self.polishes = stage is None or stage.ends >= 1
        network = prepared.network
        room = (network.customers + len(network.bases)) * (prepared.room + 1)
        has_levels = has_amounts(network)
        current, best = (
            Tour(vector(np.zeros(room, np.int16)), vector(np.zeros(room * has_levels)))
            for _ in range(2)
        )
        self._run = Run(
            _first_state(self._context, stage, stage.has_start if stage else start is not None),
            current,
            best,
            pool_for(pool_size, prepared.room, has_levels),
            vector(np.full(network.customers + 1, parameters.ABSENCE_PRICE * prepared.cost_scale)),
            parameters_for(prepared, settings),
            stage.customers if stage else network.customers,
        )
        self._length = np.zeros(1, np.int64)
        if rounds := usable_rounds(prepared, start):
            tour = prepared.numbering.tour(rounds)
            self._length[0] = len(tour.stops)
            np.asarray(current.stops)[: len(tour.stops)] = tour.stops
            if has_levels:
                np.asarray(current.levels)[: len(tour.levels)] = tour.levels

    def advance(self, control: Control, seconds: float, iterations: int) -> None:
        length = int(self._length[0])
        self._length[0] = loop.advance(
            self._context, self._run, length, control, seconds, iterations
        )

    def is_compiled(self, control: Control) -> bool:
        return is_compiled(loop.advance, self._context, self._run, 0, control, 0.0, 0)

    def best_tour(self) -> Tour:
        return self._cut(self._run.best, self._run.state[0].best_length)

    def finished(self, plan: Plan) -> Plan:
        if self.polishes:
            plan = polished(self._prepared, with_idle_vehicles(self._prepared, plan))
        return tidied(self._prepared.instance, plan)

    def feasible_part(self) -> Plan:
        prepared, instance = self._prepared, self._prepared.instance
        rounds = prepared.numbering.rounds(self._cut(self._run.current, self._length[0]))
        return prepared.plan_with([one for one in rounds if not evaluate_round(instance, one)[1]])

    def handover(self) -> Handover:
        state = self._run.state[0]
        faults = state.late + state.overloaded + state.broken
        return Handover(
            self._prepared.plan_of(self._cut(self._run.current, self._length[0])),
            float(state.cost),
            float(state.penalty + state.unassigned * state.broken_price),
            bool(faults == 0 and (state.unassigned == 0 or self._context.features.serve_most)),
            (float(state.hour_level), float(state.load_level)),
        )

    def pool(self) -> tuple[PooledRound, ...]:
        return pooled_rounds(self._run.pool, self._prepared.numbering)

    def arrays(self) -> list[NDArray[Any]]:
        run = self._run
        parts = (
            run.state,
            run.absence_prices,
            *run.pool,
            *run.current[::-1],
            *run.best[::-1],
        )
        return [self._length, *map(np.asarray, parts)]

    def is_sound(self) -> bool:
        run, network = self._run, self._prepared.network
        state, last = run.state[0], len(network.nodes) - 1
        everything = map(np.asarray, (run.current.stops, run.best.stops, run.pool.stops))
        return (
            all(((stops > -len(network.bases)) & (stops <= last)).all() for stops in everything)
            and 0 <= state.mode <= FILLING
            and self._is_plan(run.current, self._length[0], state.unassigned)
            and (
                state.best_length == 0
                or self._is_plan(run.best, state.best_length, state.best_unassigned)
            )
        )

    def _is_plan(self, tour: Tour, length: int, unassigned: int) -> bool:
        network, stops = self._prepared.network, np.asarray(tour.stops)[:length]
        served = stops[(stops > 0) & (stops <= network.customers)]
        missing = network.customers - len(served)
        return (
            len(stops) == length
            and len(np.unique(served)) == len(served)
            and (missing >= unassigned if network.full else missing == unassigned)
            and bool((stops[-1:] <= 0).all())
            and all(
                0 < len(visited) <= self._prepared.room
                and (min(visited) <= network.customers or network.bases[base].pinned)
                for visited, base in split(vector(stops))
            )
        )

    def _cut(self, tour: Tour, length: int) -> Tour:
        return Tour(tour.stops[:length], tour.levels[:length])


def _first_state(context: Context, stage: Stage | None, has_start: bool) -> Vector[SearchState]:
    """Prices at which an overrun by one typical customer costs a few typical legs."""
    network, features = context.network, context.features
    scale, vehicle = stage.cost_scale if stage else features.cost_scale, network.vehicle
    customers = np.asarray(network.nodes)[1 : network.customers + 1]
    rate = vehicle.cheap_rate + vehicle.premium / 2 + vehicle.hour_cost * vehicle.pace
    hours = math.fsum(customers["hours"]) / len(customers) + scale / rate * vehicle.pace
    demand = features.demand / len(customers)
    table = records(SearchState, 1)
    state = table[0]
    state.usual_hour_price = 4 * scale / (hours or 1.0)
    state.usual_load_price = 4 * scale / (demand or 1.0)
    state.hour_level, state.load_level = (stage and stage.levels) or (parameters.FIRST_LEVEL,) * 2
    state.hour_price = state.usual_hour_price * state.hour_level
    state.load_price = state.usual_load_price * state.load_level
    state.broken_price = features.broken_price
    state.first_bonus = 0.0 if has_start else features.round_bonus
    state.hardness = parameters.HARDNESS * features.broken_price / scale
    state.most_rounds, state.next_attempt = ANY_NUMBER, math.inf
    if features.saves_rounds or features.packs_hours:
        state.next_attempt = 0.0 if features.saves_rounds else parameters.PACKING_EVERY
    is_tight = features.saves_rounds and network.windows
    state.agility = parameters.TIGHT_PRICE_AGILITY if is_tight else parameters.PRICE_AGILITY
    state.rebuilds = is_tight and (stage or network).customers <= parameters.DIPS_UP_TO
    if features.serve_most:
        state.best_unassigned = network.customers - (not network.full)
    return table
