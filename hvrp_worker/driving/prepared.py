"""An instance made ready for the kernels, once for all the runs on it."""

import copy
import math
from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from hvrp_worker.driving.building import network_for
from hvrp_worker.driving.network import CHEAP, VehicleType
from hvrp_worker.driving.numbering import Numbering, Tour
from hvrp_worker.driving.planner.search import Planner, planner_for
from hvrp_worker.driving.store import Rounds, most_stops, rounds_for
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.plan import Plan, PlannedRound

BOUND_HOUR_PRICE = 0.25
"""The price of an hour in the planner's bounds, times what an hour of charging saves."""
WINDOW_SCALE = 3.0
"""Windows keep neighbours apart, so a typical leg is so many times longer."""
TIGHT_WINDOW_SCALE = 4.0
"""The same in as few rounds as possible."""
DOMINANT_FIXED_COST = 30.0
"""In typical legs. From here on, saving a round comes first."""

Kept = TypeVar("Kept")


class Prepared:
    """Its working memory serves one slice at a time."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.numbering = Numbering(instance)
        self.network = network_for(instance, self.numbering)
        self.room = most_stops(self.network)
        self._kept: dict[Callable[[Prepared], Any], Any] = {}

    def twin(self) -> "Prepared":
        """A copy for another thread: the same distances, and working memory of its own."""
        twin = copy.copy(self)
        twin._kept = {}
        for name in ("planner", "trial_rounds"):
            vars(twin).pop(name, None)
        return twin

    def kept(self, make: Callable[["Prepared"], Kept]) -> Kept:
        """What a method makes of this instance, made only once."""
        if make not in self._kept:
            self._kept[make] = make(self)
        return self._kept[make]

    def plan_of(self, tour: Tour) -> Plan:
        return self.plan_with(self.numbering.rounds(tour))

    def plan_with(self, rounds: list[PlannedRound]) -> Plan:
        """Those that the rounds lack and should have are listed as unserved."""
        instance = self.instance
        visited = {stop for planned in rounds for stop in planned.stops}
        missing = (one for one in instance.customers if one.id not in visited)
        unassigned = (one.id for one in missing if not instance.may_skip(one))
        return Plan.of(rounds, (*instance.left_out, *unassigned))

    @property
    def cost_scale(self) -> float:
        """About what one step of the search changes. Temperatures are multiples of it."""
        if not self.instance.has_windows:
            return self._leg_cost
        return self._leg_cost * (TIGHT_WINDOW_SCALE if self.saves_rounds else WINDOW_SCALE)

    @property
    def saves_rounds(self) -> bool:
        """Whether one round fewer is worth almost any detour."""
        least = min(base.fixed_cost for base in self.network.bases)
        return bool(
            least > DOMINANT_FIXED_COST * self._leg_cost * (2 if self.network.windows else 1)
        )

    @cached_property
    def _leg_cost(self) -> float:
        """Of a typical leg between neighbouring customers."""
        network, bases = self.network, self.network.bases
        customers = np.arange(1, network.customers + 1)[:, None]
        near = np.hstack([0 * customers, np.asarray(network.neighbours)[1:, 1:9]])
        legs = np.sort(np.asarray(network.distance)[customers, near], axis=1)[:, :8]
        legs = legs[(legs > 0) & (legs <= max(one.cheap_range + one.dear_range for one in bases))]
        length = math.fsum(legs) / len(legs) if len(legs) else 1.0
        rates = [one.cheap_rate + one.premium / 2 + one.hour_cost * one.pace for one in bases]
        return float(length * (math.fsum(rates) / len(rates)))

    @cached_property
    def charging_prices(self) -> list[float]:
        """For each base, about the most that an hour of charging saves, if a limit binds."""
        return [self._charging_price(vehicle) for vehicle in self.network.bases]

    def _charging_price(self, vehicle: VehicleType) -> float:
        places = np.asarray(self.network.tables[vehicle.table])
        places = places[places["refills"] == CHEAP]
        if not (vehicle.premium and vehicle.pace and len(places)) or vehicle.max_hours == math.inf:
            return math.inf
        reach = min(vehicle.cheap_range, vehicle.max_hours / vehicle.pace)
        stay = float((places["hours"] + reach * places["pace"]).min())
        return float(vehicle.premium * reach / (stay + 0.3 * reach * vehicle.pace))

    @cached_property
    def trial_rounds(self) -> Rounds:
        return rounds_for(self.network, self.room, 0)

    @cached_property
    def planner(self) -> Planner:
        prices = [
            price * BOUND_HOUR_PRICE if price < math.inf else 0.0 for price in self.charging_prices
        ]
        return planner_for(self.network, self.room, prices)
