"""The rule that keeps a customer out of a plan's rounds, found by trying to add them."""

import heapq
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from hvrp_client.solving.reasons import barred
from hvrp_worker.problem.evaluation import Evaluation
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Kind
from hvrp_worker.problem.plan import PlannedRound, Stops
from hvrp_worker.problem.rules import evaluate_round
from hvrp_worker.problem.shortfall import no_vehicle
from hvrp_worker.problem.vehicles import Vehicle

PLACES_TRIED, ROUNDS_TRIED = 12, 4
MOST_STOPS_DRIVEN = 20_000
"""For all customers, which takes about a second. The rest keep the plain reason."""

Driven = tuple[PlannedRound, Vehicle]


def explained(instance: Instance, evaluation: Evaluation) -> Evaluation:
    """With a closer first reason for those whom the plan leaves out for want of a vehicle."""
    if not evaluation.feasible or any(evaluation.plan.settled):
        return evaluation
    trials, reasons = _Trials(instance, evaluation), dict(evaluation.reasons)
    for name in instance.crowded_out(evaluation.plan):
        if trials.stops_driven < MOST_STOPS_DRIVEN and (obstacle := trials.obstacle(name)):
            reasons[name] = (f"{name}: {no_vehicle(instance)}. {obstacle}", *reasons[name][1:])
    return replace(evaluation, reasons=reasons)


class _Trials:
    def __init__(self, instance: Instance, evaluation: Evaluation) -> None:
        self.instance, self.stops_driven = instance, 0
        pairs = zip(evaluation.plan.planned_rounds, evaluation.rounds, strict=True)
        by_hours = sorted(pairs, key=lambda pair: pair[1].hours or pair[1].distance)
        self.rounds = [(planned, driven.vehicle) for planned, driven in by_hours]

    @cached_property
    def reloading(self) -> Instance:
        fleet = [vehicle.with_changes(reloads=math.inf) for vehicle in self.instance.fleet]
        return self.instance.with_changes(vehicle=None, vehicles=fleet)

    def faults(self, instance: Instance, planned: PlannedRound) -> list[str]:
        self.stops_driven += len(planned.stops)
        return [fault.cause for fault in evaluate_round(instance, planned)[1]]

    def obstacle(self, name: str) -> str:
        instance = self.instance
        able = [one for one in self.rounds if not any(barred(instance, one[1], name))]
        if not able:
            bars = (bar for _, vehicle in self.rounds for bar in barred(instance, vehicle, name))
            return next((f"Nor may any round take it: {bar}" for bar in bars), "")
        group = instance.groups.get(name, (name,))
        places = heapq.nsmallest(PLACES_TRIED, self.places(able, group), key=lambda one: one[0])
        tried = [
            (self.faults(instance, _with(planned, at, group)), planned.stops[at - 1])
            for _, planned, at in places
        ]
        if not tried:
            return ""
        faults, before = min(tried, key=lambda one: len(one[0]))
        if not faults:
            return f"It fits after {before}, which a larger budget should find"
        remedy = next(self.by_reloading(able[:ROUNDS_TRIED], group), "")
        return f"At its best place, after {before}, that round breaks a rule: {faults[0]}{remedy}"

    def places(
        self, rounds: Sequence[Driven], group: Stops
    ) -> Iterator[tuple[float, PlannedRound, int]]:
        """Each with its detour."""
        index, length = self.instance.index, self.instance.distances
        for planned, vehicle in rounds:
            stops = np.array([index[stop] for stop in planned.stops])
            there, on = length(stops, index[group[0]]), length(index[group[-1]], stops[1:])
            detours = [*(there[:-1] + on - length(stops[:-1], stops[1:])), there[-1]]
            first = len(vehicle.under_way.stops) if vehicle.under_way else 1
            for at in range(first, len(stops) + vehicle.open):
                yield detours[at - 1], planned, at

    def by_reloading(self, rounds: Sequence[Driven], group: Stops) -> Iterator[str]:
        """A trip of its own, as a round's last or first."""
        for planned, vehicle in rounds:
            depot, end = planned.stops[0], len(planned.stops) - (not vehicle.open)
            trips = sum(self.instance.node(stop).kind is Kind.DEPOT for stop in planned.stops[:end])
            full = 1.0 if vehicle.battery and self.instance.node(depot).plug else None
            for at, trip in ((end, (depot, *group)), (1, (*group, depot))):
                charges = [full if stop == depot else None for stop in trip]
                if not self.faults(self.reloading, _with(planned, at, trip, charges)):
                    limit = f"With reloads = {trips}, one" if trips > vehicle.reloads else "One"
                    yield f". {limit} more trip would serve it"


def _with(
    planned: PlannedRound, at: int, stops: Stops, charges: Sequence[float | None] = ()
) -> PlannedRound:
    old = planned.charge_to or (None,) * len(planned.stops)
    return planned._replace(
        stops=(*planned.stops[:at], *stops, *planned.stops[at:]),
        charge_to=(*old[:at], *(charges or [None] * len(stops)), *old[at:]),
    )
