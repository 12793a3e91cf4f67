"""Makes the method's tools for an instance."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hvrp_worker.anneal.settings import PARAMETERS, Settings
from hvrp_worker.compiled.arrays import grid, vector
from hvrp_worker.driving.network import Network, VehicleType
from hvrp_worker.driving.planner.batches import Planned
from hvrp_worker.driving.planner.memo import memo_for
from hvrp_worker.driving.planner.singletons import carries, members_of, singleton_rounds
from hvrp_worker.driving.prepared import Prepared
from hvrp_worker.driving.store import has_amounts, rounds_for
from hvrp_worker.methods.ruin_recreate import parameters
from hvrp_worker.methods.ruin_recreate.context import (
    MOST_RECALLED,
    MOST_REMOVED,
    Context,
    Features,
    Scratch,
    Singletons,
)
from hvrp_worker.problem.shortfall import proven_shortfalls

MOST_LISTED = MOST_REMOVED + MOST_RECALLED + parameters.MOST_OPTIONS


def context_for(prepared: Prepared) -> Context:
    network, planner = prepared.network, prepared.planner
    rounds = rounds_for(network, prepared.room, network.customers + len(network.bases))
    singletons = [carried_singletons(prepared, kind) for kind in range(len(rounds.used))]
    features = _features(prepared, singletons)
    scratch = Scratch(
        vector(np.zeros(MOST_LISTED, np.int64)),
        vector(np.zeros(MOST_LISTED)),
        vector(np.zeros(len(rounds.totals) + 1, np.int64)),
        vector(np.zeros(len(rounds.totals), np.bool_)),
        vector(np.zeros(len(rounds.used), np.int64)),
        vector(np.zeros(network.customers + 1, np.int64)),
        planner.shortlists,
        _singletons(network, singletons, features.broken_price),
    )
    return Context(network, planner, memo_for(network), scratch, rounds, features)


def parameters_for(prepared: Prepared, settings: Settings) -> parameters.Parameters:
    defaults = parameters.REFILLING_DAY if _is_refilling_day(prepared) else parameters.Parameters()
    return defaults._replace(**settings.model_dump(include=set(PARAMETERS), exclude_none=True))


def _is_refilling_day(prepared: Prepared) -> bool:
    network = prepared.network
    return bool(network.windows and network.limited and not prepared.saves_rounds)


def _features(prepared: Prepared, singletons: list[list[Planned | None]]) -> Features:
    instance, network, scale = prepared.instance, prepared.network, prepared.cost_scale
    bases, first = network.bases, network.customers + 1
    stays = np.asarray(network.tables)["hours"][:, first : first + network.stations]
    full_charge = max(base.premium * base.cheap_range if base.premium else 0.0 for base in bases)
    costs = [singleton.cost for kind in singletons for singleton in kind if singleton] or [0.0]
    longest = np.asarray(network.distance).max()
    by_leg = max(
        min(longest, base.cheap_range + base.dear_range) * (base.cheap_rate + base.premium)
        for base in bases
    )
    fixed_costs = [base.fixed_cost for base in bases]
    needs_bonus = bool(network.windows) and not any(
        one.fixed_cost or one.hour_cost for one in bases
    )
    prize = np.asarray(network.shift.orders)["group_prize"].max()
    gain = float(min(full_charge, parameters.CHARGING_GAIN * scale))
    is_refilling_day = _is_refilling_day(prepared)
    margin = parameters.REFILLING_DAY_MARGIN if is_refilling_day else parameters.PLANNING_MARGIN
    return Features(
        cost_scale=float(scale),
        round_bonus=parameters.ROUND_BONUS * math.fsum(costs) / len(costs) * needs_bonus,
        broken_price=float(100 * (max(*costs, 0.0) + by_leg + scale + max(fixed_costs) + prize)),
        charging_price=math.inf if network.windows else float(max(prepared.charging_prices)),
        refill_hours=float(stays.min()) if stays.size else 0.0,
        charging_gain=gain,
        charging_hope=gain * parameters.REFILLING_DAY_HOPE if is_refilling_day else gain,
        margin=float(margin * scale) if network.limited else 0.0,
        demand=math.fsum(np.asarray(network.nodes)["demand"][1:first]),
        counted=instance.is_counted,
        has_trips=any(base.reloads for base in bases),
        has_fixed_costs=bool(max(fixed_costs) > 0),
        saves_rounds=prepared.saves_rounds,
        packs_hours=bool(
            network.customers <= parameters.DIPS_UP_TO
            and not network.windows
            and all(base.max_hours < math.inf and not base.premium for base in bases)
        ),
        serve_most=instance.serve_most,
        is_short=instance.serve_most and bool(proven_shortfalls(instance)),
    )


def carried_singletons(prepared: Prepared, kind: int) -> list[Planned | None]:
    """The singleton rounds whose load fits."""
    network = prepared.network
    base = next(base.number for base in network.bases if base.kind == kind)
    return [
        planned if planned and carries(network, base, members_of(network, customer)) else None
        for customer, planned in enumerate(singleton_rounds(prepared, kind), 1)
    ]


def _singletons(
    network: Network, planned: list[list[Planned | None]], broken_price: float
) -> Singletons:
    count, kinds = network.customers + 1, len(planned)
    width = max((len(one.tour.stops) for kind in planned for one in kind if one), default=1)
    stops = np.repeat(np.arange(count, dtype=np.int16), kinds * width).reshape(count, kinds, width)
    levels = np.zeros((count, kinds, width * has_amounts(network)))
    sizes, bases = np.ones((count, kinds), np.int64), np.zeros((count, kinds), np.int64)
    costs, broken = np.full((count, kinds), math.inf), np.full((count, kinds), math.inf)
    distance = np.asarray(network.distance)
    for base in network.bases:
        length = distance[base.depot, :count] + distance[:count, base.end]
        cost = broken_price + base.cheap_rate * length
        if network.full:
            cost[~_may_go_alone(network, base)] = math.inf
        bases[cost < broken[:, base.kind], base.kind] = base.number
        broken[:, base.kind] = np.minimum(broken[:, base.kind], cost)
    for kind, singletons in enumerate(planned):
        fixed_cost = network.bases[bases[0, kind]].fixed_cost
        for customer, singleton in enumerate(singletons, 1):
            if singleton:
                *visited, base_number = np.asarray(singleton.tour.stops).tolist()
                stops[customer, kind, : len(visited)], sizes[customer, kind] = visited, len(visited)
                if levels.size:
                    levels[customer, kind, : len(visited) + 1] = singleton.tour.levels
                costs[customer, kind] = singleton.cost + fixed_cost
                bases[customer, kind] = -base_number
    lacking = np.isinf(costs).all(axis=1)  # Company may mend their broken rounds.
    costs[lacking] = broken[lacking]
    return Singletons(
        grid(stops.reshape(count * kinds, -1)),
        grid(levels.reshape(count * kinds, levels.shape[2])),
        vector(sizes.ravel()),
        vector(bases.ravel()),
        vector(costs.ravel()),
        vector(_first_order(network)),
    )


def _may_go_alone(network: Network, base: VehicleType) -> NDArray[Any]:
    """For each customer, whether it must be served, and may be alone by the rules of access."""
    orders = np.asarray(network.shift.orders)[: network.customers + 1]
    barred = np.asarray(network.shift.barred)[base.kind, : network.customers + 1]
    is_tied = (orders["receiver"] > 0) | (orders["follower"] > 0) | (orders["is_on_board"] > 0)
    return ~(barred | is_tied | (orders["is_optional"] > 0) | bool(base.pinned or base.is_loaded))


def _first_order(network: Network) -> NDArray[Any]:
    """The farthest first. But those on board come before all, and optional ones after."""
    depots, served = sorted({base.depot for base in network.bases}), slice(1, network.customers + 1)
    order = 1 + np.argsort(-np.asarray(network.distance)[depots, served].min(axis=0), kind="stable")
    if network.full:
        orders = np.asarray(network.shift.orders)
        order = order[orders["leader"][order] == order]
        ranks = orders["is_optional"][order] - 2 * orders["is_on_board"][order]
        order = order[np.argsort(ranks, kind="stable")]
    return order
