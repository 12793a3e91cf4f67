"""Makes the method's tools for an instance."""

import math

import numpy as np

from hvrp_worker.anneal.settings import TACTICS, Settings
from hvrp_worker.compiled.arrays import grid, vector
from hvrp_worker.driving.network import Network
from hvrp_worker.driving.planner.batches import Planned
from hvrp_worker.driving.planner.memo import memo_for
from hvrp_worker.driving.planner.solos import solo_rounds
from hvrp_worker.driving.prepared import Prepared
from hvrp_worker.driving.rounds.store import rounds_for
from hvrp_worker.methods.ruin_recreate import tactics
from hvrp_worker.methods.ruin_recreate.tools import (
    MOST_RECALLED,
    MOST_REMOVED,
    Bench,
    Solos,
    Tools,
    Traits,
)
from hvrp_worker.problem.shortfall import proven_shortfalls


def tools_for(prepared: Prepared) -> Tools:
    network, planner = prepared.network, prepared.planner
    rounds = rounds_for(network, prepared.room)
    solos = [solo_rounds(network, planner, kind) for kind in range(len(rounds.used))]
    traits = _traits(prepared, solos)
    bench = Bench(
        vector(np.zeros(MOST_REMOVED + MOST_RECALLED, np.int64)),
        vector(np.zeros(MOST_REMOVED + MOST_RECALLED)),
        vector(np.zeros(len(rounds.totals) + 1, np.int64)),
        vector(np.zeros(len(rounds.totals), np.bool_)),
        vector(np.zeros(len(rounds.used), np.int64)),
        vector(np.zeros(network.customers + 1, np.int64)),
        planner.shortlists,
        _solos(network, solos, traits.broken_price),
    )
    return Tools(network, planner, memo_for(network), bench, rounds, traits)


def tactics_for(prepared: Prepared, settings: Settings) -> tactics.Tactics:
    defaults = tactics.REFILLING_DAY if _is_refilling_day(prepared) else tactics.Tactics()
    return defaults._replace(**settings.model_dump(include=set(TACTICS), exclude_none=True))


def _is_refilling_day(prepared: Prepared) -> bool:
    network = prepared.network
    return bool(network.windows and network.limited and not prepared.saves_rounds)


def _traits(prepared: Prepared, solos: list[list[Planned | None]]) -> Traits:
    instance, network, scale = prepared.instance, prepared.network, prepared.cost_scale
    bases, first = network.bases, network.customers + 1
    stays = np.asarray(network.tables)["hours"][:, first : first + network.stations]
    full_charge = max(base.premium * base.cheap_range if base.premium else 0.0 for base in bases)
    dearest = max((solo.cost for kind in solos for solo in kind if solo), default=0.0)
    longest = np.asarray(network.distance).max()
    by_leg = max(
        min(longest, base.cheap_range + base.dear_range) * (base.cheap_rate + base.premium)
        for base in bases
    )
    fixed_costs = [base.fixed_cost for base in bases]
    gain = float(min(full_charge, tactics.CHARGING_GAIN * scale))
    is_refilling_day = _is_refilling_day(prepared)
    margin = tactics.REFILLING_DAY_MARGIN if is_refilling_day else tactics.PLANNING_MARGIN
    return Traits(
        cost_scale=float(scale),
        broken_price=float(100 * (max(dearest, 0.0) + by_leg + scale + max(fixed_costs))),
        charging_price=math.inf if network.windows else float(max(prepared.charging_prices)),
        refill_hours=float(stays.min()) if stays.size else 0.0,
        charging_gain=gain,
        charging_hope=gain * tactics.REFILLING_DAY_HOPE if is_refilling_day else gain,
        margin=float(margin * scale) if network.limited else 0.0,
        demand=math.fsum(customer.demand for customer in instance.customers),
        counted=instance.is_counted,
        has_fixed_costs=bool(max(fixed_costs) > 0),
        saves_rounds=prepared.saves_rounds,
        packs_hours=bool(
            network.customers <= tactics.DIPS_UP_TO
            and not network.windows
            and all(base.max_hours < math.inf and not base.premium for base in bases)
        ),
        serve_most=instance.serve_most,
        is_short=instance.serve_most and bool(proven_shortfalls(instance)),
    )


def _solos(network: Network, planned: list[list[Planned | None]], broken_price: float) -> Solos:
    count, kinds = network.customers + 1, len(planned)
    width = max((len(solo.tour.stops) for kind in planned for solo in kind if solo), default=1)
    stops = np.repeat(np.arange(count, dtype=np.int16), kinds * width).reshape(count, kinds, width)
    levels = np.zeros((count, kinds, width if network.day else 0))
    sizes, bases = np.ones((count, kinds), np.int64), np.zeros((count, kinds), np.int64)
    costs, broken = np.full((count, kinds), math.inf), np.full((count, kinds), math.inf)
    distance, demands = np.asarray(network.distance), np.asarray(network.nodes)["demand"][:count]
    for base in network.bases:
        cost = broken_price + base.cheap_rate * (
            distance[base.depot, :count] + distance[:count, base.depot]
        )
        bases[cost < broken[:, base.kind], base.kind] = base.number
        broken[:, base.kind] = np.minimum(broken[:, base.kind], cost)
    for kind, solos in enumerate(planned):
        limits = network.bases[bases[0, kind]]
        capacity, fixed_cost = limits.capacity if kinds > 1 else math.inf, limits.fixed_cost
        for customer, solo in enumerate(solos, 1):
            if solo and demands[customer] <= capacity:
                *visited, base_number = np.asarray(solo.tour.stops).tolist()
                stops[customer, kind, : len(visited)], sizes[customer, kind] = visited, len(visited)
                levels[customer, kind, : len(solo.tour.levels)] = solo.tour.levels
                costs[customer, kind], bases[customer, kind] = solo.cost + fixed_cost, -base_number
    lacking = np.isinf(costs).all(axis=1)
    costs[lacking] = broken[lacking]
    depots = sorted({base.depot for base in network.bases})
    return Solos(
        grid(stops.reshape(count * kinds, -1)),
        grid(levels.reshape(count * kinds, levels.shape[2])),
        vector(sizes.ravel()),
        vector(bases.ravel()),
        vector(costs.ravel()),
        vector(1 + np.argsort(-distance[depots, 1:count].min(axis=0), kind="stable")),
    )
