"""Takes a few neighbours out of the plan, and puts each back where it costs least."""

import math
from itertools import islice

from hvrp_client import Instance, Plan, Run


def search(instance: Instance, run: Run, *, removed: int = 10, greed: float = 0.9) -> None:
    """`greed` is the chance that a round is considered for a customer."""
    table, depot = instance.distance_table(), instance.index[instance.depots[0].id]
    customers = [instance.index[customer.id] for customer in instance.customers]

    def planned(order):  # The stop planner adds the stations, and checks every limit.
        return run.plan_round(instance.nodes[place].id for place in order)

    def cost(order):
        return found.cost if (found := planned(order)) else math.inf

    def with_customer(order, new):  # At the place of the shortest detour.
        before, after = [depot, *order], [*order, depot]
        detours = table[before, new] + table[new, after] - table[before, after]
        return detours.min(), [*order[: detours.argmin()], new, *order[detours.argmin() :]]

    orders, current, best = [], math.inf, math.inf
    for step in run:
        nearest = sorted(customers, key=table[run.rng.choice(customers)].__getitem__)
        gone = nearest[: run.rng.integers(removed) + 1] if orders else nearest
        trial = [[place for place in order if place not in gone] for order in orders]
        for new in run.rng.permutation(gone).tolist():
            trial = [*filter(None, trial), []]
            moves = [(*with_customer(order, new), order) for order in trial]
            fitting = (m for m in sorted(moves) if run.rng.random() < greed and planned(m[1]))
            tried = [*islice(fitting, 2), moves[-1]]  # The last is a new round.
            _, longer, order = min(tried, key=lambda move: cost(move[1]) - cost(move[2]))
            order[:] = longer
        total = sum(map(cost, trial))
        if total < current + step.temperature * run.rng.exponential():
            orders, current = trial, total
        if current < best:
            best = current
            run.offer(Plan.of(map(planned, orders)))
