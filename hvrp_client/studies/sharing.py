"""Tries each scenario's best plan in the same day's other scenarios.

A search is noisy. Without this, a larger battery could seem dearer because its runs were unlucky.
"""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace

from hvrp_client.analysis.results import BestPlan
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Kind
from hvrp_worker.problem.plan import Plan, PlannedRound
from hvrp_worker.problem.rules import evaluate, evaluate_round
from hvrp_worker.problem.vehicles import Energy, Vehicle
from hvrp_worker.scenarios import Scenario

LEAST_GAIN = 1e-12
"""As a share. The same rounds in another order can be cheaper by a rounding error."""
OF_THE_WHOLE_PLAN = {"count", "ownership_cost"}
"""Scenarios that differ only in these drive any one round alike."""


class _Case:
    """One scenario on the day."""

    def __init__(
        self, scenario: Scenario, instance: Instance, best: BestPlan, costs: dict[object, float]
    ) -> None:
        self.label, self.instance, self.best, self._costs = scenario.label, instance, best, costs
        world = "".join(repr(one) for one in scenario.changes if one.group != "vehicles")
        self._settings = {
            kind.name: world + kind.model_dump_json(exclude=OF_THE_WHOLE_PLAN)
            for kind in instance.fleet
        }

    def rank(self, plan: Plan, cost: float) -> tuple[int, float]:
        return len(self.instance.crowded_out(plan)), cost

    def borrow(self, donors: list["_Case"]) -> bool:
        """Returns whether one of their plans is better here than its own."""
        offers = [
            (self.rank(*carried), number, carried[0])
            for number, donor in enumerate(donors)
            if donor is not self and (carried := self._carried(donor))
        ]
        before = self.best
        for least, number, plan in sorted(offers, key=lambda offer: offer[:2]):
            to_beat = self.rank(self.best.plan, self.best.cost - LEAST_GAIN * abs(self.best.cost))
            if least >= to_beat:
                break
            check, donor = evaluate(self.instance, plan), donors[number]
            if check.feasible and self.rank(plan, check.cost) < to_beat:
                finder = donor.best.borrowed_from or donor.label
                self.best = replace(
                    self.best, plan=plan, cost=check.cost, recombined=False, borrowed_from=finder
                )
        return self.best is not before

    def _carried(self, donor: "_Case") -> tuple[Plan, float] | None:
        """Its plan and what the rounds cost here, unless that plainly breaks a rule."""
        plan = donor.best.plan
        planned = plan.planned_rounds
        kinds = [self.instance.vehicle_of(one) for one in planned]
        used = Counter(kind.name for kind in kinds if kind)
        if any(kind and kind.count is not None and used[kind.name] > kind.count for kind in kinds):
            return None
        rounds, total = [], 0.0
        for one, kind in zip(planned, kinds, strict=True):
            if kind is None:
                return None
            ways = [(self._cost(way, kind), way) for way in _ways(one, donor.instance, kind)]
            cost, way = min(ways, key=lambda pair: pair[0])
            if cost == math.inf:
                return None
            rounds.append(way)
            total += cost
        return Plan.of(rounds, plan.unserved), total

    def _cost(self, planned: PlannedRound, kind: Vehicle) -> float:
        if (key := (self._settings[kind.name], planned)) not in self._costs:
            driven, broken = evaluate_round(self.instance, planned)
            self._costs[key] = math.inf if broken else driven.cost
        return self._costs[key]


def _ways(planned: PlannedRound, source: Instance, kind: Vehicle) -> Iterator[PlannedRound]:
    """As it stands, and for another battery also with the same range on leaving each charger.

    The same share of a larger battery takes longer to reach, which a window may not allow.
    """
    yield planned
    theirs, ours = getattr(source.vehicle_of(planned), "battery", None), kind.battery
    if not (theirs and theirs.range and ours and ours.range) or _span(theirs) == _span(ours):
        return
    given = planned.charge_to or (None,) * len(planned.stops)
    charges = [
        share is not None or source.node(stop).kind is Kind.CHARGER
        for stop, share in zip(planned.stops, given, strict=True)
    ]
    if any(charges):
        stays = evaluate_round(source, planned)[0].stays
        usable = [stay.battery_left - theirs.reserve * theirs.range for stay in stays]
        shares = [min(ours.reserve + left / ours.range, 1.0) for left in usable]
        yield planned._replace(
            charge_to=tuple(s if does else None for s, does in zip(shares, charges, strict=True))
        )


def _span(battery: Energy) -> tuple[float | None, float]:
    return battery.range, battery.reserve


def shared(
    scenarios: Mapping[str, Scenario],
    instances: Mapping[str, Instance],
    best: Mapping[str, BestPlan],
) -> dict[str, BestPlan]:
    """The best plans of one day, by instance name, when none is better in another's scenario."""
    costs: dict[object, float] = {}
    cases = {
        name: _Case(scenario, instances[name], best[name], costs)
        for name, scenario in scenarios.items()
    }
    donors = list(cases.values())
    while donors:  # A plan with its charges changed is a new plan, to be tried everywhere too.
        donors = [case for case in cases.values() if case.borrow(donors)]
    return {name: case.best for name, case in cases.items()}
