"""An instance made ready for the kernels, once for all the runs on it."""

import copy
import math
from functools import cached_property

import numpy as np

from hvrp_worker.compiled.jit import Array, entry
from hvrp_worker.driving.memo import memo_for
from hvrp_worker.driving.network import CHEAP, Network, Numbering, network_for
from hvrp_worker.driving.planner import Planner, plan_stops, planner_for
from hvrp_worker.methods.ruin_recreate import tactics
from hvrp_worker.methods.ruin_recreate.loop import Tools
from hvrp_worker.methods.ruin_recreate.recreate import Bench, Solos
from hvrp_worker.methods.ruin_recreate.rounds import most_stops, rounds_for
from hvrp_worker.methods.ruin_recreate.ruin import MOST_REMOVED
from hvrp_worker.methods.swap import Roads, roads_for
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.plan import Plan, PlannedRound
from hvrp_worker.problem.rules import evaluate_round

POLISH_EFFORT = 5000


class Prepared:
    """Its working memory serves one slice at a time."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.numbering = Numbering(instance)
        self.network = network_for(instance, self.numbering)
        self.room = most_stops(self.network)
        self.checked_tours: dict[bytes, tuple[Plan, float]] = {}

    def twin(self) -> "Prepared":
        """A copy for another thread: the same distances, and working memory of its own."""
        twin = copy.copy(self)
        twin.checked_tours = {}
        for working_memory in ("planner", "tools"):
            vars(twin).pop(working_memory, None)
        return twin

    @cached_property
    def roads(self) -> Roads:
        return roads_for(self.network)

    @cached_property
    def cost_scale(self) -> float:
        """The cost of a typical leg between neighbouring customers."""
        network, limits = self.network, self.network.limits
        customers = np.arange(1, network.customers + 1)[:, None]
        near = np.hstack([0 * customers, network.neighbours[1:, 1:9]])
        legs = np.sort(network.distance[customers, near], axis=1)[:, :8]
        legs = legs[(legs > 0) & (legs <= limits.cheap_range + limits.dear_range)]
        length = math.fsum(legs) / len(legs) if len(legs) else 1.0
        return length * (limits.cheap_rate + limits.premium / 2)

    @cached_property
    def charging_price(self) -> float:
        """About the most that an hour spent on charging saves. Infinite if time is no object."""
        limits, nodes = self.network.limits, self.network.nodes
        stays = nodes["hours"][nodes["refills"] == CHEAP]
        if not (limits.premium and limits.pace and len(stays)):
            return math.inf
        reach = min(limits.cheap_range, limits.max_hours / limits.pace)
        return limits.premium * reach / (float(stays.min()) + 0.3 * reach * limits.pace)

    @cached_property
    def planner(self) -> Planner:
        price = self.charging_price * tactics.BOUND_HOUR_PRICE
        return planner_for(self.network, self.room, price if price < math.inf else 0.0)

    def plan_stops(
        self, order: Array, ceiling: float = math.inf, everywhere: bool = True, effort: int = 2**30
    ) -> tuple[float, Array]:
        """The cost and stops of the best round through `order`. No stops if none is in reach."""
        self.planner.route.order[1 : len(order) + 2] = [*order, 0]
        cost, size = plan_round(
            self.network, self.planner, len(order) + 1, ceiling, everywhere, effort
        )
        return cost, self.planner.stops[:size].copy()

    def polished(self, stops: Array) -> Array:
        """The round, or a cheaper one through its customers in either direction."""
        rounds = self.numbering.rounds(np.append(stops, 0))
        driven, _ = evaluate_round(self.instance, PlannedRound(rounds[0]))
        order, ceiling = stops[stops <= self.network.customers], driven.cost
        for direction in (order, order[::-1]):
            cost, planned = self.plan_stops(direction, ceiling * (1 - 1e-9), effort=POLISH_EFFORT)
            if len(planned):
                stops, ceiling = planned, cost
        return stops

    def solo_round(self, customer: int) -> tuple[float, Array]:
        """A good round that serves the customer alone, if there is any, whatever its demand."""
        cost, stops = self.plan_stops([customer], everywhere=False)
        return (cost, stops) if len(stops) else self.plan_stops([customer])

    @cached_property
    def solo_rounds(self) -> list[tuple[float, Array]]:
        return [self.solo_round(customer) for customer in range(1, self.network.customers + 1)]

    @cached_property
    def broken_price(self) -> float:
        """More than any one round could save by a leg that cannot be driven."""
        network, limits = self.network, self.network.limits
        dearest = max((cost for cost, stops in self.solo_rounds if len(stops)), default=0.0)
        longest = min(network.distance.max(), limits.cheap_range + limits.dear_range)
        return 100 * (dearest + longest * (limits.cheap_rate + limits.premium) + self.cost_scale)

    @cached_property
    def tools(self) -> Tools:
        network, limits = self.network, self.network.limits
        rounds = rounds_for(network, self.room)
        stays = network.nodes["hours"][network.customers + 1 :]
        full_charge = limits.premium * limits.cheap_range if limits.premium else 0.0
        bench = Bench(
            np.zeros(MOST_REMOVED, np.int64),
            np.zeros(MOST_REMOVED),
            np.zeros(len(rounds.totals) + 1, np.int64),
            np.zeros(len(rounds.totals), np.bool_),
            self.planner.shortlists,
            self._solos(),
        )
        return Tools(
            network,
            self.planner,
            memo_for(network),
            bench,
            rounds,
            self.charging_price,
            refill_hours=float(stays.min()) if len(stays) else 0.0,
            charging_gain=min(full_charge, tactics.CHARGING_GAIN * self.cost_scale),
            margin=tactics.PLANNING_MARGIN * self.cost_scale if network.limited else 0.0,
        )

    def _solos(self) -> Solos:
        count = self.network.customers + 1
        width = max(1, *(len(stops) for _, stops in self.solo_rounds))
        solos = Solos(
            np.tile(np.arange(count, dtype=np.int16)[:, None], width),
            np.ones(count, np.int64),
            np.full(count, self.broken_price),
            1 + np.argsort(-self.network.distance[0, 1:count], kind="stable"),
        )
        distance, rate = self.network.distance, self.network.limits.cheap_rate
        solos.costs[:] += rate * (distance[0, :count] + distance[:count, 0])
        for customer, (cost, stops) in enumerate(self.solo_rounds, 1):
            if len(stops):
                solos.stops[customer, : len(stops)] = stops
                solos.sizes[customer], solos.costs[customer] = len(stops), cost
        return solos


@entry
def plan_round(
    network: Network, planner: Planner, gaps: int, ceiling: float, everywhere: bool, effort: int
) -> tuple[float, int]:
    effort = min(effort, len(planner.labels) // planner.settled.shape[1] - 2)
    return plan_stops(network, planner, gaps, ceiling, everywhere, effort)
