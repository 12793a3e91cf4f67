"""Refuses an instance with customers who cannot be served, or leaves them out."""

import logging
from collections.abc import Sequence
from typing import NamedTuple

from hvrp_client.formats.text import printable
from hvrp_client.solving.alone import not_servable_alone
from hvrp_client.solving.company import dead_ends, with_short_cuts
from hvrp_client.solving.reasons import why_unreachable
from hvrp_worker.driving.building import is_metric
from hvrp_worker.problem.errors import InputError
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.shortfall import proven_shortfalls

MOST_EXPLAINED, MOST_NAMED = 10, 100

log = logging.getLogger(__name__)


class Reach(NamedTuple):
    lost: dict[str, tuple[str, ...]]
    """The customers whom no round can serve, in the instance's order, with every reason."""
    doubtful: list[str]
    """Those who can be served only in company with others, if at all."""


def reach_of(instance: Instance, names: Sequence[str] | None = None) -> Reach:
    """Of these customers, or of all."""
    names = [customer.id for customer in instance.customers] if names is None else names
    lost = needy = not_servable_alone(instance, names, instance.available_fleet)
    gates: dict[str, str] = {}
    if needy and not is_metric(instance):
        # What company could mend is no reason, so reasons too are found with the short cuts.
        gates, instance = dead_ends(instance, needy), with_short_cuts(instance, needy)
        lost = not_servable_alone(instance, needy, instance.available_fleet)
    reasons = why_unreachable(instance, lost) if lost else {}
    for name, gate in gates.items():
        reason = f"{name} is at a dead end: every way there and back passes {gate} twice"
        reasons[name] = (reason, *reasons.get(name, ()))
    return Reach(
        {name: reasons[name] for name in needy if name in reasons},
        [name for name in needy if name not in reasons],
    )


def servable(instance: Instance, skip: bool, place: str) -> Instance:
    """With `skip`, the instance of those whom a round can serve, as far as the fleet goes."""
    lost, doubtful = reach_of(instance)
    if lost:
        listing = _listing(lost, place)
        if len(lost) == len(instance.customers):
            raise InputError(f"{listing}\nThat is all of them. Check the vehicle and the units.")
        if not skip:
            raise InputError(f"{listing}\nTo serve the rest, add --skip-unreachable.")
        log.warning("%s\nThey are left out.", listing)
        instance = instance.without(lost)
    if skip and (doubtful or instance.is_counted):
        return instance.with_changes(serve_most=True)
    if not instance.serve_most and (shortfalls := proven_shortfalls(instance)):
        lines = (f"  {shortfall}" for shortfall in shortfalls)
        advice = "Add vehicles, or add --skip-unreachable to serve as many customers as possible."
        raise InputError(
            "\n".join([f"{printable(place)}: the fleet is too small.", *lines, advice])
        )
    return instance


def _listing(lost: dict[str, tuple[str, ...]], place: str) -> str:
    names = list(lost)
    lines = [f"  {printable(reason)}" for name in names[:MOST_EXPLAINED] for reason in lost[name]]
    if rest := names[MOST_EXPLAINED:]:
        named = printable(", ".join(rest[:MOST_NAMED])) + ", ..." * (len(rest) > MOST_NAMED)
        lines.append(f"  ... and {len(rest):,} more: {named}")
    count = f"{len(lost):,} customer{'s' * (len(lost) > 1)}"
    return "\n".join([f"{printable(place)}: no round can serve {count}.", *lines])
