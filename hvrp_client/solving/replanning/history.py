"""How far each round of a plan has come at a time of day."""

import logging
from collections.abc import Collection, Sequence
from typing import NamedTuple

from hvrp_client.formats.text import printable, some
from hvrp_client.solving.starts import without_stops
from hvrp_worker.problem.errors import InputError
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Kind
from hvrp_worker.problem.plan import Plan, PlannedRound, Settled, Stated
from hvrp_worker.problem.resources.access import check_stops
from hvrp_worker.problem.rules import check_repeats, evaluate_round
from hvrp_worker.problem.vehicles import Vehicle

log = logging.getLogger(__name__)


class Progress(NamedTuple):
    """One round of the old plan, without the orders that have left the instance."""

    number: int
    planned: PlannedRound
    vehicle: Vehicle
    settled: Settled | None
    """None if it has not left. Its `begins` has an entry for each stop that is kept."""
    on_board: tuple[str, ...] = ()
    is_over: bool = False
    """Whether nothing can be added to it."""

    @property
    def kept(self) -> PlannedRound:
        stops, vehicle, charges = self.planned
        count = len(self.settled.begins) if self.settled else 0
        return PlannedRound(stops[:count], vehicle, charges and charges[:count])


def progress_of(
    instance: Instance, start: Plan, now: float, broken: Collection[int]
) -> list[Progress]:
    for number in broken:
        if not 1 <= number <= len(start.rounds):
            raise InputError(f"broken is {number}, but the plan has {len(start.rounds)} rounds.")
    gone = {stop for stops in start.rounds for stop in stops if stop not in instance.index}
    known = [without_stops(planned, gone) for planned in start.planned_rounds]
    faults = list(check_repeats(instance, Plan.of(known)))
    for number, planned in enumerate(known, 1):
        # Its end may be an order that is gone, or the place where it broke down.
        faults += check_stops(instance, planned, number, is_broken=True)
    if faults:
        raise InputError(printable(f"The start plan, {faults[0]}."))
    if gone:
        log.info("The instance no longer has %s. Legs there are not counted.", some(sorted(gone)))
    return [
        _progress(instance, start, number, planned, now, number in broken)
        for number, planned in enumerate(known, 1)
    ]


def _progress(
    instance: Instance, start: Plan, number: int, planned: PlannedRound, now: float, breaks: bool
) -> Progress:
    vehicle, before = instance.vehicle_of(planned), start.settled_of(number)
    assert vehicle is not None
    if not instance.is_timed(vehicle):
        raise InputError(
            "Planning again needs times: give the vehicles a speed, or travel_minutes."
        )
    stays = _stays(instance, start, number, planned, now)
    begins = tuple(begun for begun, _ in stays)
    at = next((stop for stop, (_, leaves) in enumerate(stays) if leaves > now), len(stays))
    if breaks or (before and before.broken):
        return _broken_down(
            instance, Progress(number, planned, vehicle, None), begins[: max(at, 1)]
        )
    kinds = [instance.node(stop).kind for stop in planned.stops]
    if begins[0] >= now or Kind.CUSTOMER not in kinds:
        return Progress(number, planned, vehicle, None)
    is_over = at == len(stays)
    if vehicle.open:
        # It cannot end at a station or a reload, so it goes on to the orders beyond.
        last = max(stop for stop, kind in enumerate(kinds) if kind is Kind.CUSTOMER)
        stops, name, charges = planned
        charges = charges and (*charges[:last], None)
        planned, at = PlannedRound(stops[: last + 1], name, charges), min(at, last)
        is_over = stays[last][1] <= now
        ahead = kinds[at : kinds.index(Kind.CUSTOMER, at)]
        at += max((step for step, kind in enumerate(ahead) if kind is Kind.DEPOT), default=0)
    at = min(at, len(planned.stops) - 1)
    is_loaded = kinds[at] is not Kind.DEPOT or begins[at] < now or vehicle.open
    on_board = _rest_of_trip(planned.stops[at + 1 :], kinds[at + 1 :]) if is_loaded else ()
    progress = Progress(number, planned, vehicle, Settled(begins[0], begins[: at + 1]), on_board)
    if at == len(planned.stops) - 1 and not vehicle.open:
        is_over = not _can_go_again(instance, progress, now)
    return progress._replace(is_over=is_over)


def _stays(
    instance: Instance, start: Plan, number: int, planned: PlannedRound, now: float
) -> list[tuple[float, float]]:
    """When each stay begins and ends: as the plan was handed out, or else by the rules."""
    stops, settled = start.rounds[number - 1], start.settled_of(number)
    stated = start.stated.get(stops)
    if not (stated and stated.stays):
        fixed = settled if stops == planned.stops else settled and settled._replace(begins=())
        fixed = fixed or (stated and Settled(stated.departure))
        driven = evaluate_round(instance, planned, number, fixed)[0]
        times = [(stay.begins or 0.0, stay.leaves or 0.0) for stay in driven.stays]
        stops, stated = planned.stops, Stated(driven.departure or 0.0, tuple(times[1:]))
    loading = instance.node(planned.stops[0]).service_minutes / 60
    stays, is_diverted = [(stated.departure, stated.departure + loading)], False
    for stop, (begins, leaves) in zip(stops[1:], stated.stays, strict=True):
        if stop in instance.index:
            stays.append((now if is_diverted else begins, leaves))
        # With its next order gone, a vehicle drives on to the one after from now.
        is_diverted = stop not in instance.index and (is_diverted or begins > now >= stays[-1][1])
    return stays


def _rest_of_trip(stops: Sequence[str], kinds: Sequence[Kind]) -> tuple[str, ...]:
    end = kinds.index(Kind.DEPOT) if Kind.DEPOT in kinds else len(stops)
    return tuple(
        stop for stop, kind in zip(stops[:end], kinds, strict=False) if kind is Kind.CUSTOMER
    )


def _broken_down(instance: Instance, progress: Progress, begins: tuple[float, ...]) -> Progress:
    """One that finished no stop is a round from its depot to its depot."""
    stops, name, charges = progress.planned
    stops = stops[: len(begins)] if len(begins) > 1 else stops[:1] * 2
    if charges:
        last = (
            None if instance.node(stops[-1]).kind is not Kind.CHARGER else charges[len(stops) - 1]
        )
        charges = (*charges[: len(stops) - 1], last)
    settled = Settled(begins[0], (*begins, *begins)[: len(stops)], broken=True)
    return progress._replace(
        planned=PlannedRound(stops, name, charges), settled=settled, is_over=True
    )


def _can_go_again(instance: Instance, progress: Progress, now: float) -> bool:
    """Whether a vehicle that is back, or on its last leg, may make that stop a reload."""
    stops, name, charges = progress.planned
    if stops[-1] != stops[0] or not progress.settled:
        return False
    again = PlannedRound((*stops, stops[0]), name, charges and (*charges, None))
    begins = progress.settled.begins
    settled = progress.settled._replace(begins=(*begins[:-1], max(begins[-1], now)))
    return not evaluate_round(instance, again, progress.number, settled)[1]
