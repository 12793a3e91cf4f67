"""The rules of time: when a round is at each stop, where it rests, and how much delay it bears."""

import math
from collections.abc import Sequence
from itertools import chain, repeat
from typing import NamedTuple

from hvrp_worker.problem.evaluation import Charging, TakenBreak
from hvrp_worker.problem.nodes import Kind, Window
from hvrp_worker.problem.quantities import TOLERANCE
from hvrp_worker.problem.resources.departures import Choice, Visit, is_late, shortest
from hvrp_worker.problem.resources.energy import Refill
from hvrp_worker.problem.resources.itinerary import Itinerary, exceeds
from hvrp_worker.problem.vehicles import Break


class Timetable(NamedTuple):
    moments: list[tuple[float, float, float]]
    """For each stop, when the vehicle arrives, when its stay begins, and when it leaves."""
    breaks: list[TakenBreak]
    charging: list[tuple[Charging, ...]]
    slacks: list[float]


def timetable(route: Itinerary, refills: Sequence[Refill]) -> Timetable:
    vehicle, loading = route.vehicle, route.nodes[0].service_minutes / 60
    loaded_from = _loading_times(route)
    start, end = (
        _start(route, loaded_from[0]),
        math.inf if vehicle.latest is None else vehicle.latest,
    )
    stops = range(1, route.last + 1)
    visits = [_visit(route, stop, refills[stop], loaded_from.get(stop, 0.0)) for stop in stops]
    departure, choices = shortest(start, loading, visits, vehicle.breaks, end)
    times = Timetable([(departure, departure, departure + loading)], [], [()], [])
    for stop, visit, choice in zip(stops, visits, choices, strict=True):
        _go_to(times, route, stop, visit, choice)
        times.charging.append(_charging(times.moments[stop], visit, refills[stop]))
    times.slacks.extend(_slacks(route, times, visits, choices, end))
    _check_windows(route, times, [start, *(choice.window for choice in choices)])
    _check_shift(route, times, choices, end)
    return times


def _loading_times(route: Itinerary) -> dict[int, float]:
    """For the stops that cannot begin at once: goods are not ready, or it is known to be later."""
    times = {
        first: max(node.ready or 0.0 for node in route.nodes[first : last + 1])
        for first, last in route.trips
    }
    for stop, begins in enumerate(route.settled.begins[1:] if route.settled else (), 1):
        times[stop] = max(times.get(stop, 0.0), begins)
    return times


def _start(route: Itinerary, ready: float) -> Window:
    ((opens, closes), *_) = route.nodes[0].spans
    opens = max(opens, route.vehicle.earliest or 0.0, ready)
    known = route.settled or route.vehicle.under_way
    if known is None:
        return opens, closes
    if is_late(opens, known.departure) or is_late(known.departure, closes):
        left, limit = route.instance.moment_texts(
            known.departure, opens if opens > known.departure else closes
        )
        word = "earliest" if opens > known.departure else "latest"
        route.refuse(f"it leaves at {left}, and its {word} departure is {limit}", 1)
    return known.departure, known.departure


def _visit(route: Itinerary, stop: int, refill: Refill, not_before: float) -> Visit:
    node, driving = route.nodes[stop], route.hours[stop]
    windows = route.instance.windows_of(node)
    if stop == route.last and node.kind is Kind.DEPOT:
        return Visit(driving, ((not_before, windows[0][1]),), 0.0)
    if not_before:
        windows = tuple((max(opens, not_before), closes) for opens, closes in windows)
    service = node.service_minutes / 60
    if not refill.phases:
        return Visit(driving, windows, service)
    refilling = sum(hours for hours, _ in refill.phases)
    if node.plug:
        return Visit(driving, windows, service, plugged=refilling)
    return Visit(driving, windows, service + refilling, at_charger=node.kind is Kind.CHARGER)


def _go_to(times: Timetable, route: Itinerary, stop: int, visit: Visit, choice: Choice) -> None:
    left = times.moments[-1][2]
    free = arrives = left + visit.driving
    if rest := choice.on_the_way:
        # On arrival where the times allow it, since that is where a driver would wait anyway.
        may_arrive = visit.plugged is None and not is_late(arrives, rest.latest)
        if may_arrive and (stop < route.last or route.nodes[stop].kind is not Kind.DEPOT):
            free = _rest(times, rest, arrives, stop, "before")
        else:
            where = "on the way" if is_late(rest.earliest, left) else "after"
            rested = _rest(times, rest, left, stop - (where == "after"), where)
            free = arrives = max(rested, arrives + rest.hours)
    rest = choice.while_charging
    if rest and visit.plugged is not None:
        free = _rest(times, rest, arrives, stop, "charging")
    begins = max(free, choice.window[0])
    leaves = max(begins + visit.service, arrives + (visit.plugged or 0.0))
    if rest and visit.at_charger:
        leaves = max(leaves, _rest(times, rest, begins, stop, "charging"))
    times.moments.append((arrives, begins, leaves))


def _rest(times: Timetable, rest: Break, free: float, stop: int, where: str) -> float:
    begins = max(free, rest.earliest)
    times.breaks.append(TakenBreak(begins, begins + rest.hours, stop, where))
    return begins + rest.hours


def _charging(moments: Sequence[float], visit: Visit, refill: Refill) -> tuple[Charging, ...]:
    if visit.plugged is None and not visit.at_charger:
        return ()
    (connecting, _), *phases = refill.phases
    begins = moments[1] if visit.at_charger else moments[0]
    if visit.at_charger:
        connecting = visit.service - sum(hours for hours, _ in phases)
    parts = [Charging(begins, begins + connecting, 0.0)]
    for hours, kilowatts in phases:
        parts.append(Charging(parts[-1].ends, parts[-1].ends + hours, kilowatts))
    return tuple(parts)


def _slacks(
    route: Itinerary,
    times: Timetable,
    visits: Sequence[Visit],
    choices: Sequence[Choice],
    end: float,
) -> list[float]:
    """From the back, the latest arrival at each stop that keeps all true windows from there on."""
    slacks, leave_by = [], end
    still_due = {one.stop: one.ends - one.begins for one in times.breaks if one.where == "before"}
    for stop in range(route.last, 0, -1):
        visit, (window, on_the_way, rest) = visits[stop - 1], choices[stop - 1]
        spans, resting = route.nodes[stop].spans, rest.hours if rest else 0.0
        closes = spans[visit.windows.index(window)][1]
        arrive_by = begin_by = min(
            closes, leave_by - max(visit.service, resting * visit.at_charger)
        )
        if visit.plugged is not None:
            arrive_by = min(begin_by - resting, leave_by - visit.plugged)
        slacks.append(arrive_by - still_due.get(stop, 0.0) - times.moments[stop][0])
        leave_by = arrive_by - visit.driving - (on_the_way.hours if on_the_way else 0.0)
    slacks.append(leave_by - times.moments[0][2])
    return [max(slack, 0.0) for slack in reversed(slacks)]


def _check_windows(route: Itinerary, times: Timetable, windows: Sequence[Window]) -> None:
    for stop, ((_, begins, _), (_, closes)) in enumerate(zip(times.moments, windows, strict=True)):
        if is_late(begins, closes):
            node, (reached, latest) = route.nodes[stop], route.instance.moment_texts(begins, closes)
            is_true = any(closes == true_end for _, true_end in node.spans)
            limit = f"its latest time{'' if is_true else ', less the margin,'} is {latest}"
            verb = "left" if stop == 0 else "reached"
            route.refuse(f"{node.id} is {verb} at {reached}, and {limit}", stop)


def _check_shift(route: Itinerary, times: Timetable, choices: Sequence[Choice], end: float) -> None:
    vehicle, texts = route.vehicle, route.instance.moment_texts
    departure, over = times.moments[0][0], times.moments[-1][2]
    if is_late(over, end):
        ends, latest = texts(over, end)
        route.refuse(f"it ends at {ends}, and the vehicle's latest time is {latest}", route.last)
    due = [rest for rest in vehicle.breaks if is_late(rest.latest, departure)]
    chosen = [rest for choice in choices for rest in choice[1:] if rest] if due else []
    begun = [taken.begins for rest, taken in zip(chosen, times.breaks, strict=False) if rest in due]
    for rest, begins in zip(due, chain(begun, repeat(over)), strict=False):
        if is_late(begins, rest.latest):
            earliest, latest = texts(rest.earliest, rest.latest)
            route.refuse(f"it has no time for the break that begins from {earliest} to {latest}")
    # A duration is a difference of clock times, so it is rounded as coarsely as they are.
    hours = over - departure
    if exceeds(hours - TOLERANCE * max(max(over, 1.0) - hours, 0.0), vehicle.max_round_hours):
        unit = " h" if route.instance.clock_times else ""
        route.refuse(
            f"it takes {hours:.6g}{unit}, and the limit is {vehicle.max_round_hours:g}{unit}"
        )
