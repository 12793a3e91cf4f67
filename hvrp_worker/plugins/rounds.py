"""The compiled stop planner, made safe to call with anything."""

from functools import cached_property

from hvrp_worker.driving.planner.orders import plan_round
from hvrp_worker.driving.prepared import Prepared
from hvrp_worker.problem.errors import InputError
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.plan import PlannedRound

ROUNDS_KEPT = 50_000


class PricedRound(PlannedRound):
    """`stops` with the depot and the stations, `vehicle` and `charge_to`, ready for `Plan.of`."""

    cost: float

    def __repr__(self) -> str:
        return f"PricedRound({' '.join(self.stops)}, cost={self.cost:.4f})"


class RoundPlanner:
    """For all the runs on one instance. Nothing is prepared or compiled until a method asks."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self.is_ready = instance, False
        """It is ready once it has planned a round, and so has nothing left to compile."""
        self._customers = frozenset(customer.id for customer in instance.customers)
        self._kept: dict[tuple[tuple[str, ...], str | None], PricedRound | None] = {}

    @cached_property
    def prepared(self) -> Prepared:
        return Prepared(self.instance)

    def plan_round(self, customers: tuple[str, ...], vehicle: str | None) -> PricedRound | None:
        if (customers, vehicle) not in self._kept:
            self._check(customers, vehicle)
            if len(self._kept) >= ROUNDS_KEPT:
                self._kept.clear()
            empty = PlannedRound(()), 0.0
            found = plan_round(self.prepared, customers, vehicle) if customers else empty
            self.is_ready |= bool(found and customers)
            self._kept[customers, vehicle] = _priced(*found) if found else None
        return self._kept[customers, vehicle]

    def _check(self, customers: tuple[str, ...], vehicle: str | None) -> None:
        """The kernels check no index."""
        if len(self._customers.intersection(customers)) < len(customers):
            for place, name in enumerate(customers):
                if name not in self._customers:
                    raise InputError(f"run.plan_round: {name!r:.80} is not the id of a customer.")
                if name in customers[:place]:
                    raise InputError(f"run.plan_round: {name!r} is repeated.")
        if vehicle is not None and all(kind.name != vehicle for kind in self.instance.fleet):
            raise InputError(f"run.plan_round: no vehicle is named {vehicle!r:.80}.")


def _priced(planned: PlannedRound, cost: float) -> PricedRound:
    priced = PricedRound(*planned)
    priced.cost = cost
    return priced
