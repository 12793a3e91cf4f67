"""Each customer's best round on its own, by each kind of vehicle."""

import math

import numpy as np

from hvrp_worker.compiled.arrays import Grid, Vector, grid, vector
from hvrp_worker.compiled.jit import entry, is_compiled
from hvrp_worker.driving.network import Network
from hvrp_worker.driving.numbering import Tour
from hvrp_worker.driving.planner.batches import Planned, Request, care, is_ready, plan_rounds
from hvrp_worker.driving.planner.search import Planner
from hvrp_worker.driving.rounds.refresh import refresh
from hvrp_worker.driving.rounds.store import Rounds, rounds_for
from hvrp_worker.driving.shortlist import SHORTLIST

DEPOTS_COMPARED = 2


def solo_rounds(network: Network, planner: Planner, kind: int) -> list[Planned | None]:
    """For customer 1 on, a good round if there is any, whatever its demand."""
    bases = [base.number for base in network.bases if base.kind == kind]
    if not network.limited:
        return _direct_rounds(network, bases)
    depots = [network.bases[base].depot for base in bases]
    served = slice(1, network.customers + 1)
    away = (
        np.asarray(network.distance)[depots, served]
        + np.asarray(network.distance_to)[depots, served]
    )
    nearest = np.array(bases)[np.argsort(away, axis=0, kind="stable")].tolist()
    best: list[Planned | None] = [None] * network.customers
    for everywhere in (False, True)[: 1 + (network.stations > SHORTLIST)]:
        for rank, base_of in enumerate(nearest):
            compared = rank < DEPOTS_COMPARED and not everywhere
            wanted = [index for index, found in enumerate(best) if compared or found is None]
            ceilings = (found.cost if (found := best[index]) else np.inf for index in wanted)
            requests = [
                Request(base_of[index], [index + 1], ceiling)
                for index, ceiling in zip(wanted, ceilings, strict=True)
            ]
            answers = plan_rounds(network, planner, requests, care(everywhere=everywhere))
            for index, planned in zip(wanted, answers, strict=True):
                best[index] = planned or best[index]
    return best


def solos_are_ready(network: Network, planner: Planner) -> bool:
    """Whether `solo_rounds` needs no compiling."""
    if network.limited:
        return is_ready(network, planner)
    arguments = rounds_for(network, 1), np.zeros(1, np.int64), np.zeros((1, 1))
    return is_compiled(_price_direct_rounds, network, *arguments)


def _direct_rounds(network: Network, bases: list[int]) -> list[Planned | None]:
    """Where range is no concern, there is nothing to plan."""
    costs, no_levels = np.zeros((len(bases), network.customers)), vector(np.zeros(0))
    numbers = vector(np.array(bases, np.int64))
    _price_direct_rounds(network, rounds_for(network, 1), numbers, grid(costs))
    chosen = np.array(bases)[costs.argmin(axis=0)]
    stops = np.column_stack([1 + np.arange(network.customers), -chosen]).astype(np.int16)
    return [
        Planned(cost, Tour(vector(row), no_levels)) if cost < math.inf else None
        for cost, row in zip(costs.min(axis=0).tolist(), stops, strict=True)
    ]


@entry
def _price_direct_rounds(
    network: Network, rounds: Rounds, bases: Vector[int], costs: Grid[float]
) -> None:
    totals = rounds.totals[0]
    for index in range(len(bases)):
        for customer in range(1, network.customers + 1):
            totals.base, totals.size, rounds.stops[0, 1] = bases[index], 1, customer
            refresh(network, rounds, 0)
            cost = totals.cost - network.bases[totals.base].fixed_cost
            costs[index, customer - 1] = cost if totals.overtime == 0.0 else math.inf
