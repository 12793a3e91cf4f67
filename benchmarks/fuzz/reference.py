"""A slow, obvious search for a tiny day's best plan, which asks only the checker.

It tries every order, with every choice of reloads and a few refills, each of which fills up. So
its plans are feasible, but better ones may exist.
"""

import math
from collections import Counter
from collections.abc import Iterator
from functools import cache
from itertools import permutations, product
from typing import NamedTuple

from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.plan import PlannedRound
from hvrp_worker.problem.rules import evaluate_round
from hvrp_worker.problem.vehicles import Vehicle

Rounds = dict[tuple[frozenset[str], str | None], float]
"""The least cost found for each set of customers, with each kind of vehicle."""


class Best(NamedTuple):
    unserved: int
    """Of those who must be served."""
    cost: float


def best_rounds(instance: Instance, refills: int = 1) -> Rounds:
    names, rounds = [customer.id for customer in instance.customers], Rounds()
    orders = [order for size in range(len(names)) for order in permutations(names, size + 1)]
    for vehicle, order in product(instance.available_fleet, orders):
        for planned in ways_to_drive(instance, vehicle, order, refills + (len(order) == 1)):
            driven, broken = evaluate_round(instance, planned)
            if not broken and driven.cost < rounds.get(
                key := (frozenset(order), vehicle.name), math.inf
            ):
                rounds[key] = driven.cost
    return rounds


def best_plan(instance: Instance, rounds: Rounds) -> Best:
    counts = {kind.name: math.inf if kind.count is None else kind.count for kind in instance.fleet}

    @cache
    def best(left: frozenset[str], used: tuple[str | None, ...]) -> Best:
        if not left:
            return Best(0, 0.0)
        first = instance.node(min(left))
        unserved, cost = best(left - {first.id}, used)
        is_optional = instance.may_skip(first)
        skipped = Best(unserved, cost + (first.skip_cost or 0.0)) if is_optional else None
        options = [skipped or Best(unserved + 1, cost)]
        for (group, kind), own in rounds.items():
            if first.id in group and group <= left and Counter(used)[kind] < counts[kind]:
                unserved, cost = best(left - group, tuple(sorted([*used, kind], key=str)))
                options.append(Best(unserved, cost + own))
        return min(options)

    return best(frozenset(customer.id for customer in instance.customers), ())


def ways_to_drive(
    instance: Instance, vehicle: Vehicle, order: tuple[str, ...], refills: int
) -> Iterator[PlannedRound]:
    stations = [one.id for one in instance.stations if one.kind in vehicle.energies]
    for depot in instance.depots_of(vehicle):
        end = () if vehicle.open else (vehicle.end or depot.id,)
        gaps = [(), (depot.id,)] if vehicle.reloads else [()]
        level = {
            (
                depot.id,
                order[0],
                *(s for gap, c in zip(chosen, order[1:], strict=True) for s in (*gap, c)),
                *end,
            )
            for chosen in product(gaps, repeat=len(order) - 1)
        }
        sequences = set(level)
        for _ in range(refills if vehicle.battery or vehicle.tank else 0):
            level = {
                (*stops[:place], station, *stops[place:])
                for stops, station in product(level, stations)
                for place in range(1, len(stops))
                if station not in stops[place - 1 : place + 1]
            }
            sequences |= level
        for stops in sorted(sequences):
            yield PlannedRound(stops, vehicle.name)
            plugs = [1.0 if instance.node(stop).plug else None for stop in stops[1:-1]]
            if vehicle.battery and any(plugs):
                yield PlannedRound(stops, vehicle.name, (None, *plugs, None))
