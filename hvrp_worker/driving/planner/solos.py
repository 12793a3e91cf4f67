"""Each customer's best round on its own, by each kind of vehicle."""

import numpy as np

from hvrp_worker.driving.network import Network
from hvrp_worker.driving.planner.batches import Planned, Request, care, plan_rounds
from hvrp_worker.driving.planner.search import Planner
from hvrp_worker.driving.shortlist import SHORTLIST

DEPOTS_COMPARED = 2


def solo_rounds(network: Network, planner: Planner, kind: int) -> list[Planned | None]:
    """For customer 1 on, a good round if there is any, whatever its demand."""
    bases = [base.number for base in network.bases if base.kind == kind]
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
