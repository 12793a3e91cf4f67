"""Refuses an instance with customers who cannot be served, or leaves them out."""

import logging
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from hvrp_client.formats.text import printable
from hvrp_client.solving.alone import direct_rounds, not_servable_alone
from hvrp_client.solving.indirect_reachability import dead_ends, relaxed
from hvrp_client.solving.reasons import barred, why_unreachable
from hvrp_worker.problem.errors import InputError
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.rules import evaluate_round
from hvrp_worker.problem.shortfall import proven_shortfalls
from hvrp_worker.problem.vehicles import Vehicle

MOST_EXPLAINED, MOST_NAMED = 10, 100
SKIP_ADVICE = "To serve the rest, add --skip-unreachable."

log = logging.getLogger(__name__)


class UnreachableError(InputError):
    """Some customers cannot be served."""

    def __init__(self, message: str, reasons: dict[str, tuple[str, ...]] | None = None) -> None:
        super().__init__(message)
        self.reasons = reasons or {}


class Reach(NamedTuple):
    lost: dict[str, tuple[str, ...]]
    """The customers whom no round can serve, in the instance's order, with every reason."""
    doubtful: list[str]
    """Those who can be served only indirectly, by way of others, if at all."""


def reach_of(instance: Instance, names: Sequence[str] | None = None) -> Reach:
    """Of these customers, or of all. Those of a round under way are its own affair."""
    names = [customer.id for customer in instance.customers] if names is None else names
    names = [name for name in names if name not in instance.on_board]
    if "under_way" in instance.rules_used:
        fleet = list(map(_afresh, instance.fleet))
        if all(vehicle.count == 0 for vehicle in fleet):
            return Reach(none_can_load(names), [])
        instance = instance.with_changes(vehicle=None, vehicles=fleet)
    needy = not_servable_alone(instance, names, instance.available_fleet)
    if not needy:
        return Reach({}, [])
    needy = _with_mates(instance, needy)
    lost, lenient = needy, relaxed(instance, needy)
    for vehicle in lenient.available_fleet if lenient is not instance else ():
        allowed = [name for name in lost if not any(barred(instance, vehicle, name))]
        served = set(allowed).difference(not_servable_alone(lenient, allowed, [vehicle]))
        lost = [name for name in lost if name not in served]
    reasons = why_unreachable(instance, lenient, lost) if lost else {}
    for name, gate in dead_ends(instance, needy).items():
        reason = f"{name} is at a dead end: every way there and back passes {gate} twice"
        reasons[name] = (reason, *reasons.get(name, ()))
    for name in list(reasons):
        for mate in instance.groups.get(name, ()):
            reasons.setdefault(mate, (f"{mate} is paired with {name}, whom no round can serve",))
    return Reach(
        {name: reasons[name] for name in needy if name in reasons},
        [name for name in needy if name not in reasons],
    )


def _afresh(vehicle: Vehicle) -> Vehicle:
    """If one under way can load again, it can do no more than if it set out then."""
    if vehicle.under_way is None:
        return vehicle
    first, *stops = vehicle.under_way.stops
    is_loading = stops[-1:] == [first] and not vehicle.under_way.on_board
    can_load = is_loading or stops.count(first) < vehicle.reloads
    return vehicle.with_changes(under_way=None, count=int(can_load))


def none_can_load(names: Iterable[str]) -> dict[str, tuple[str, ...]]:
    return {name: (f"{name}: no vehicle is left that can load it",) for name in names}


def _with_mates(instance: Instance, names: Sequence[str]) -> list[str]:
    mates = {mate for name in names for mate in instance.groups.get(name, (name,))}
    return sorted(mates, key=instance.index.__getitem__)


def noted(instance: Instance, reach: Reach) -> Instance:
    """With what is known against the customers who stay in it, in case a plan leaves them out."""
    notes = {
        name: why for name, why in reach.lost.items() if instance.may_skip(instance.node(name))
    }
    for name in reach.doubtful:
        able = [one for one in instance.available_fleet if not any(barred(instance, one, name))]
        for vehicle in [one for one in able if not one.under_way][:1]:
            faults = evaluate_round(instance, next(direct_rounds(instance, vehicle, name)))[1]
            notes[name] = tuple(f"{name}: on a direct round, {fault.cause}" for fault in faults)
    if not notes:
        return instance
    return instance.with_changes(left_out_reasons=instance.left_out_reasons | notes)


def must_serve(instance: Instance, lost: dict[str, tuple[str, ...]]) -> dict[str, tuple[str, ...]]:
    """An optional customer stays in the instance, since leaving it out has a cost."""
    return {name: why for name, why in lost.items() if not instance.may_skip(instance.node(name))}


def servable(instance: Instance, skip: bool, place: str) -> Instance:
    """With `skip`, the instance of those whom a round can serve, as far as the fleet goes."""
    reach = reach_of(instance)
    instance, lost = noted(instance, reach), must_serve(instance, reach.lost)
    if lost:
        listing = listing_of(lost, place)
        if len(lost) == len(instance.customers):
            advice = "That is all of them. Check the vehicle and the units."
            raise UnreachableError(f"{listing}\n{advice}", lost)
        if not skip:
            raise UnreachableError(f"{listing}\n{SKIP_ADVICE}", lost)
        log.warning("%s\nThey are left out.", listing)
        instance = instance.without(lost)
    if skip and (reach.doubtful or instance.is_counted):
        return instance.with_changes(serve_most=True)
    if not instance.serve_most and (shortfalls := proven_shortfalls(instance)):
        lines = (f"  {shortfall}" for shortfall in shortfalls)
        advice = "Add vehicles, or add --skip-unreachable to serve as many customers as possible."
        raise InputError(
            "\n".join([f"{printable(place)}: the fleet is too small.", *lines, advice])
        )
    return instance


def listing_of(lost: dict[str, tuple[str, ...]], place: str) -> str:
    names = list(lost)
    lines = [f"  {printable(reason)}" for name in names[:MOST_EXPLAINED] for reason in lost[name]]
    if rest := names[MOST_EXPLAINED:]:
        named = printable(", ".join(rest[:MOST_NAMED])) + ", ..." * (len(rest) > MOST_NAMED)
        lines.append(f"  ... and {len(rest):,} more: {named}")
    count = f"{len(lost):,} customer{'s' * (len(lost) > 1)}"
    return "\n".join([f"{printable(place)}: no round can serve {count}.", *lines])
