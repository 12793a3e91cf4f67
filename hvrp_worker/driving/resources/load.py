"""Load: what is on board, in each measure. The limit on a round's customers counts as one too."""

import math

from hvrp_worker.compiled.jit import inlined, kernel
from hvrp_worker.driving.network import Network, is_reload
from hvrp_worker.driving.store import Rounds, Totals, excess


@inlined
def load_round(network: Network, rounds: Rounds, row: int) -> None:
    """Set the overload, once the round's `load` and `customers` are summed."""
    totals = rounds.totals[row]
    totals.overload = excess(totals.load, network.vehicle.capacity)
    if network.full:
        if network.shift.has_profiles:
            totals.overload = _trace_profiles(network, rounds, row)
        totals.overload += max(totals.customers - network.vehicle.max_customers, 0)


@kernel
def _trace_profiles(network: Network, rounds: Rounds, row: int) -> float:
    """Returns the sum of all that any trip's peak is over the capacity."""
    stops, loads, size = rounds.stops[row], rounds.loads[row], rounds.totals[row].size
    goods, measures, overload = network.shift.goods, network.shift.goods.shape[1], 0.0
    for measure in range(measures):
        first = 0
        while first <= size:
            aboard, end = 0.0, first + 1
            while end <= size and not is_reload(network, stops[end]):
                aboard += goods[stops[end], measure].loaded
                end += 1
            peak = 0.0
            for place in range(first, end):
                aboard += goods[stops[place], measure].change
                load, peak = loads[place * measures + measure], max(peak, aboard)
                load.aboard, load.before = aboard, peak
            overload += excess(peak, network.shift.capacities[network.vehicle.kind, measure])
            peak = 0.0
            for place in range(end - 1, first - 1, -1):
                load = loads[place * measures + measure]
                load.after = peak = max(peak, load.aboard)
            first = end
    return overload


@inlined
def added_overload(network: Network, totals: Totals, customer: int) -> float:
    """What the customer adds wherever it goes in the round."""
    capacity, demand = network.vehicle.capacity, network.nodes[customer].demand
    added = excess(totals.load + demand, capacity) - excess(totals.load, capacity)
    if network.full:
        added = 0.0 if network.shift.has_profiles else added
        added += totals.customers >= network.vehicle.max_customers
    return added


@inlined
def overload_at(
    network: Network, rounds: Rounds, row: int, place: int, customer: int, is_passing: bool
) -> float:
    """What it adds besides, after this place. If its goods are `passing`, only on this leg."""
    measures, added = network.shift.goods.shape[1], 0.0
    for measure in range(measures):
        load, goods = rounds.loads[row, place * measures + measure], network.shift.goods
        loaded, change = goods[customer, measure].loaded, goods[customer, measure].change
        capacity = network.shift.capacities[network.vehicle.kind, measure]
        after = load.aboard if is_passing else load.after
        peak = max(load.before + loaded, after + loaded + change)
        added += excess(peak, max(capacity, max(load.before, load.after)))
    return added


@inlined
def overload_as(network: Network, totals: Totals, base: int, load: float) -> float:
    """About the overload with another load, on this base's vehicle."""
    if network.full and network.shift.has_profiles:
        return totals.overload if base == totals.base else 0.0
    return excess(load, network.bases[base].capacity)


@inlined
def most_load(network: Network, base: int) -> float:
    """Of a whole round, as far as a sum can tell."""
    if network.full and network.shift.has_profiles:
        return math.inf
    return network.bases[base].capacity
