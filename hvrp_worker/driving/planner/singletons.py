"""Each customer's best round on its own, by each kind of vehicle. A group goes as one."""

import numpy as np

from hvrp_worker.driving.network import Network
from hvrp_worker.driving.planner.batches import Planned, Request, care, plan_rounds
from hvrp_worker.driving.prepared import Prepared
from hvrp_worker.driving.shortlist import SHORTLIST

DEPOTS_COMPARED = 2


def singleton_rounds(prepared: Prepared, kind: int) -> list[Planned | None]:
    """For customer 1 on, a good round if there is any, whatever its load.

    A group's round stands at its leader's place. A round that is under way is no such round.
    """
    network = prepared.network
    bases = [base for base in network.bases if base.kind == kind and not base.pinned]
    served = slice(1, network.customers + 1)
    away = np.asarray(network.distance)[[base.depot for base in bases], served]
    away += np.asarray(network.distance_to)[[base.end for base in bases], served]
    numbers = np.array([base.number for base in bases], int)
    nearest = numbers[np.argsort(away, axis=0, kind="stable")].tolist()
    orders = [members_of(network, customer) for customer in range(1, network.customers + 1)]
    if network.full:
        barred = np.asarray(network.shift.barred)[kind]
        orders = [
            [] if barred[order].any() or len(order) > prepared.room else order for order in orders
        ]
    best: list[Planned | None] = [None] * network.customers
    for everywhere in (False, True)[: 1 + (network.stations > SHORTLIST)]:
        for rank, base_of in enumerate(nearest):
            compared = rank < DEPOTS_COMPARED and not everywhere
            wanted = [n for n, found in enumerate(best) if orders[n] and (compared or not found)]
            ceilings = (found.cost if (found := best[index]) else np.inf for index in wanted)
            requests = [
                Request(base_of[index], orders[index], ceiling)
                for index, ceiling in zip(wanted, ceilings, strict=True)
            ]
            answers = plan_rounds(prepared, requests, care(everywhere=everywhere))
            for index, planned in zip(wanted, answers, strict=True):
                best[index] = planned or best[index]
    return best


def members_of(network: Network, customer: int) -> list[int]:
    """Those that a customer stands for, each before its receiver. None, if it follows another."""
    if not network.shift.has_pairs:
        return [customer]
    orders, members = network.shift.orders, []
    member = customer if orders[customer].leader == customer else 0
    while member:
        members.append(int(member))
        member = orders[member].follower
    return members[::-1]


def carries(network: Network, base: int, order: list[int]) -> bool:
    """Whether one trip through these customers fits the vehicle."""
    vehicle = network.bases[base]
    if network.full and len(order) > vehicle.max_customers:
        return False
    if not network.shift.has_profiles:
        return sum(network.nodes[customer].demand for customer in order) <= vehicle.capacity
    goods = np.asarray(network.shift.goods)[order]
    peak = goods["loaded"].sum(axis=0) + goods["change"].cumsum(axis=0).max(axis=0, initial=0.0)
    return bool((peak <= np.asarray(network.shift.capacities)[vehicle.kind]).all())
