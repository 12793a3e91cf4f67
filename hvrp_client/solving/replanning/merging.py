"""Puts the rest of the day and what was settled together again, and says what changed."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

from hvrp_client.solving.replanning.history import Progress
from hvrp_client.solving.replanning.rest import NAMELESS, kind_name
from hvrp_worker.problem.evaluation import Evaluation
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Kind
from hvrp_worker.problem.plan import Plan, PlannedRound, Settled, Stops

State = Literal["finished", "broken", "under way", "not left", "new", "dropped"]


class Change(NamedTuple):
    """What planning again means for one driver. Rounds count from 1."""

    round: int | None
    """In the new plan. None if the round is dropped."""
    was: int | None
    """In the old plan. None if the round is new."""
    vehicle: str | None
    state: State
    added: Stops = ()
    removed: Stops = ()
    """Customers, and stops that the instance no longer has."""
    reordered: bool = False
    """Whether the customers that it keeps come in another order."""
    rerouted: bool = False
    """Whether any stop differs, be it only a station or a reload."""
    later: float = 0.0
    """The hours by which it leaves later than it was to. Negative if earlier."""


class _Round(NamedTuple):
    planned: PlannedRound
    settled: Settled
    was: int | None = None


def whole_day(
    instance: Instance,
    start: Plan,
    rounds: Sequence[Progress],
    rest: Evaluation | None,
    now: float,
) -> tuple[Plan, tuple[Change, ...]]:
    """Rounds keep their numbers, unless so many are dropped that the list would have a gap."""
    places, fresh = _sorted_out(instance, rounds, rest)
    waiting = [one for one in rounds if not one.settled]
    fresh = _matched(instance, waiting, fresh)
    places |= {one.was: one for one in fresh if one.was}
    spare = [one for one in fresh if not one.was]
    count = len(places) + len(spare)
    beyond = [one.number for one in waiting if one.number > count and one.number in places]
    spare += [places.pop(number) for number in beyond]
    for number in range(1, count + 1):
        if number not in places and spare:
            places[number] = spare.pop(0)
    ordered = [places[number] for number in sorted(places)]
    visited = {stop for one in ordered for stop in one.planned.stops}
    absent = [customer.id for customer in instance.customers if customer.id not in visited]
    plan = replace(
        Plan.of((one.planned for one in ordered), (*instance.left_out, *absent)),
        settled=tuple(one.settled._replace(planned_from=now) for one in ordered),
    )
    return plan, _changes(instance, start, rounds, ordered)


def _sorted_out(
    instance: Instance, rounds: Sequence[Progress], rest: Evaluation | None
) -> tuple[dict[int, _Round], list[_Round]]:
    """The rounds that have left, by their numbers, and the others."""
    left = {
        one.number: _Round(one.planned, one.settled, one.number)
        for one in rounds
        if one.settled and one.is_over
    }
    under_way = {kind_name(instance, one): one for one in rounds if one.settled and not one.is_over}
    fresh = []
    for planned, driven in zip(rest.plan.planned_rounds, rest.rounds, strict=True) if rest else ():
        settled, old = Settled(driven.departure or 0.0), under_way.get(planned.vehicle or "")
        if old is None or old.settled is None:
            is_nameless = instance.fleet[0].name is None and planned.vehicle == NAMELESS
            fresh.append(
                _Round(planned._replace(vehicle=None) if is_nameless else planned, settled)
            )
            continue
        kept = len(old.settled.begins)
        begins = tuple(stay.begins or 0.0 for stay in driven.stays[:kept])
        stops, _, charges = planned
        if len(stops) == kept + 1 and kept > 1 and stops[-1] == stops[-2]:
            # It loads no further trip, so that reload is its return.
            stops, charges, begins = stops[:-1], charges and (*charges[:-2], None), begins[:-1]
        lost = tuple(name for name in old.on_board if name not in stops)
        settled = settled._replace(begins=begins, undelivered=lost)
        left[old.number] = _Round(
            PlannedRound(stops, old.vehicle.name, charges), settled, old.number
        )
    return left, fresh


def _matched(instance: Instance, old: Sequence[Progress], new: Sequence[_Round]) -> list[_Round]:
    """Each new round goes to the free driver of its kind who had most of its customers."""
    customers = [set(_customers(instance, one.planned.stops)) for one in new]
    pairs = [
        (-len(customers[place].intersection(was.planned.stops)), was.number, place)
        for was in old
        for place, one in enumerate(new)
        if (one.planned.vehicle, one.planned.stops[0]) == (was.vehicle.name, was.planned.stops[0])
    ]
    matched, taken = list(new), set()
    for _, number, place in sorted(pairs):
        if number not in taken and matched[place].was is None:
            matched[place] = matched[place]._replace(was=number)
            taken.add(number)
    return matched


def _changes(
    instance: Instance, start: Plan, rounds: Sequence[Progress], ordered: Sequence[_Round]
) -> tuple[Change, ...]:
    changes = []
    for number, (planned, settled, was) in enumerate(ordered, 1):
        old = start.rounds[was - 1] if was else ()
        before, after = _customers(instance, old), _customers(instance, planned.stops)
        stated = start.stated.get(old)
        changes.append(
            Change(
                *(number, was, planned.vehicle, _state(rounds[was - 1]) if was else "new"),
                added=tuple(name for name in after if name not in before),
                removed=tuple(name for name in before if name not in after),
                reordered=[n for n in before if n in after] != [n for n in after if n in before],
                rerouted=old != planned.stops,
                later=round(settled.departure - stated.departure, 6) if stated else 0.0,
            )
        )
    continued = {one.was for one in ordered}
    for one in rounds:
        if one.number not in continued:
            lost = _customers(instance, start.rounds[one.number - 1])
            changes.append(
                Change(None, one.number, one.vehicle.name, "dropped", (), lost, False, True)
            )
    return tuple(changes)


def _state(progress: Progress) -> State:
    if progress.settled is None:
        return "not left"
    return "broken" if progress.settled.broken else "finished" if progress.is_over else "under way"


def _customers(instance: Instance, stops: Stops) -> Stops:
    return tuple(
        s for s in stops if s not in instance.index or instance.node(s).kind is Kind.CUSTOMER
    )
