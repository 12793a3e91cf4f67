"""One round as every resource reads it: its nodes, its legs and its trips."""

import math
from itertools import pairwise

from hvrp_worker.problem.evaluation import Violation
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Kind
from hvrp_worker.problem.plan import PlannedRound, Settled
from hvrp_worker.problem.quantities import TOLERANCE
from hvrp_worker.problem.vehicles import Vehicle


class Itinerary:
    """Stops count from 0, and leg `i` leads to stop `i`. The resources add the violations."""

    def __init__(
        self,
        instance: Instance,
        vehicle: Vehicle,
        planned: PlannedRound,
        number: int,
        settled: Settled | None,
    ) -> None:
        self.instance, self.vehicle, self.number, self.settled = instance, vehicle, number, settled
        self.violations: list[Violation] = []
        self.places = [instance.index[stop] for stop in planned.stops]
        self.nodes = nodes = [instance.nodes[place] for place in self.places]
        self.last = len(nodes) - 1
        self.charges = [*(planned.charge_to or ()), *[None] * len(nodes)][: len(nodes)]
        self.distances, self.hours = [0.0], [0.0]
        for leg, road in enumerate(instance.roads(vehicle, self.places), 1):
            if is_closed := math.inf in road:
                self.refuse(f"no road leads from {nodes[leg - 1].id} to {nodes[leg].id}", leg)
            self.distances.append(0.0 if is_closed else road[0])
            self.hours.append(0.0 if is_closed else road[1])
        reloads = [stop for stop in range(1, self.last) if nodes[stop].kind is Kind.DEPOT]
        self.trips = list(pairwise([0, *reloads, self.last]))
        """Each from the stop where it is loaded to the stop where it ends."""

    def refuse(self, cause: str, leg: int | None = None) -> None:
        self.violations.append(Violation(cause, self.number, None if leg is None else max(leg, 1)))

    def refills(self, stop: int) -> Kind | None:
        """The energy that a stop is made for, by the kind of station that gives it."""
        node = self.nodes[stop]
        is_plugged = node.plug and self.charges[stop] is not None and 0 < stop < self.last
        kind = Kind.CHARGER if is_plugged else node.kind
        return kind if kind in self.vehicle.energies else None


def exceeds(amount: float, limit: float | None) -> bool:
    return limit is not None and amount > limit * (1 + TOLERANCE)
