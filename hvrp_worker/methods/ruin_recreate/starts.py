"""The rounds from which a search begins."""

from collections import Counter

from hvrp_worker.driving.prepared import Prepared
from hvrp_worker.problem.plan import Plan, PlannedRound


def usable_rounds(prepared: Prepared, start: Plan | None) -> list[PlannedRound]:
    """Those that the arrays have room for and the fleet has vehicles for, and all under way."""
    usable, used = [], Counter[int]()
    given = [one for one in start.planned_rounds if _is_kept(prepared, one)] if start else []
    longest_first = sorted(given, key=lambda one: -len(one.stops) * prepared.instance.is_counted)
    for planned in (*longest_first, *_settled_rounds(prepared)):
        base = prepared.numbering.base_of(planned)
        if (
            base is not None
            and 0 < len(prepared.numbering.tour([planned]).stops) - 1 <= prepared.room
        ):
            vehicle = prepared.network.bases[base]
            used[vehicle.kind] += 1
            usable += [planned] * bool(used[vehicle.kind] <= vehicle.count)
    return usable


def _is_kept(prepared: Prepared, planned: PlannedRound) -> bool:
    """Whether it begins as its vehicle has, if that is under way."""
    vehicle = prepared.instance.vehicle_of(planned)
    settled = vehicle.under_way.stops if vehicle and vehicle.under_way else ()
    return planned.stops[: len(settled)] == settled


def _settled_rounds(prepared: Prepared) -> list[PlannedRound]:
    return [
        PlannedRound(
            (*settled.stops, *settled.on_board, *[depot.id] * (not vehicle.open)), vehicle.name
        )
        for vehicle, depot in prepared.numbering.bases
        if (settled := vehicle.under_way)
    ]
