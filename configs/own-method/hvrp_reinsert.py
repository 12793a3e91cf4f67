"""Takes a few neighbours out of the plan, and puts each back where it costs least."""

import math
from itertools import islice, pairwise

from hvrp_client import Instance, Plan, Run


def search(instance: Instance, run: Run, *, removed: int = 20, greed: float = 0.95) -> None:
    """`greed` is the chance that a round is considered for a customer."""
    far, depot = instance.distance_table().tolist(), instance.index[instance.depots[0].id]
    customers = [instance.index[customer.id] for customer in instance.customers]
    demand = instance.demands[:, 0].tolist()
    capacity = max(instance.capacity_of(kind)[0] for kind in instance.fleet)

    def planned(order):  # The stop planner adds the stations, and checks every limit.
        return run.plan_round(instance.nodes[place].id for place in order)

    def cost(order):
        return found.cost if (found := planned(order)) else math.inf

    def move(order, new):  # To the place of the shortest detour.
        legs = enumerate(pairwise([depot, *order, depot]))
        detour, at = min((far[a][new] + far[new][b] - far[a][b], at) for at, (a, b) in legs)
        return detour, [*order[:at], new, *order[at:]], order

    orders, left, current, best = [[]], customers.copy(), math.inf, math.inf
    while left:  # The first plan goes on to the nearest customer, as long as that one fits.
        left.remove(new := min(left, key=far[[depot, *orders[-1]][-1]].__getitem__))
        orders[-1:] = [longer] if planned(longer := [*orders[-1], new]) else [orders[-1], [new]]
    for step in run:
        nearest = sorted(customers, key=far[run.rng.choice(customers)].__getitem__)
        gone = nearest[: run.rng.integers(removed) + 1]
        trial = [[place for place in order if place not in gone] for order in orders]
        for new in sorted(gone, key=lambda place: -far[depot][place] * (1 + run.rng.random())):
            trial, room = [*filter(None, trial), []], capacity - demand[new]
            moves = [move(one, new) for one in trial if sum(demand[c] for c in one) <= room]
            fitting = (m for m in sorted(moves) if run.rng.random() < greed and planned(m[1]))
            tried = [*islice(fitting, 2), move(trial[-1], new)]  # The last is a new round.
            _, longer, order = min(tried, key=lambda one: cost(one[1]) - cost(one[2]))
            order[:] = longer
        if (total := sum(map(cost, trial))) < current + step.temperature * run.rng.exponential():
            orders, current = trial, total
        if current < best:
            best = current
            run.offer(Plan.of(map(planned, orders)))
