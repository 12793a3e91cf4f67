"""What planning again has changed, driver by driver."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

from hvrp_client.report.plan.itinerary import round_title, vehicle_label
from hvrp_client.report.plan.times import moment_text, span_text
from hvrp_worker.problem.evaluation import Evaluation, Round
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.plan import Plan

if TYPE_CHECKING:
    from hvrp_client.solving.replanning.merging import Change

Changes = Sequence["Change"]


class Briefing(NamedTuple):
    """What to tell one driver."""

    change: "Change"
    title: str
    sentences: list[str]
    """Empty if nothing changes for them."""

    @property
    def text(self) -> str:
        return " ".join(self.sentences) or "No change."


def planned_from(plan: Plan) -> float | None:
    """The time of day at which it was planned again, if it was."""
    return max((settled.planned_from for settled in plan.settled if settled), default=None)


def changes_heading(instance: Instance, evaluation: Evaluation) -> str:
    since = moment_text(instance, planned_from(evaluation.plan))
    return f"Changes from {since}" if since else "Changes"


def briefings(instance: Instance, evaluation: Evaluation, changes: Changes) -> list[Briefing]:
    """Rounds are called by their new numbers."""
    givers = {name: _called(change) for change in changes for name in change.removed}
    takers = {name: _called(change) for change in changes for name in change.added}

    def origin(name: str) -> str:
        return f"from {givers[name]}" if name in givers else "not planned before"

    def fate(name: str) -> str:
        if name in takers:
            return f"to {takers[name]}"
        is_known = name in instance.index or name in instance.left_out
        return "not served" if is_known else "no longer in the instance"

    found = []
    for change in changes:
        driven = evaluation.rounds[change.round - 1] if change.round else None
        sentences = [
            *_about_the_round(instance, change, driven),
            *_orders("Gains", change.added, origin),
            *_orders("Loses", change.removed, fate),
        ]
        if change.reordered:
            sentences.append("The stops come in another order.")
        elif change.rerouted and not sentences:
            sentences.append("Its stations or reloads change.")
        found.append(
            Briefing(change, f"{_title(instance, change, driven)} ({change.state})", sentences)
        )
    return found


def _called(change: "Change") -> str:
    return f"round {change.round}" if change.round else f"the former round {change.was}"


def _title(instance: Instance, change: "Change", driven: Round | None) -> str:
    if driven and change.round:
        return round_title(change.round, driven)
    kind = next(kind for kind in instance.fleet if kind.name == change.vehicle)
    return ", ".join(filter(None, [f"Former round {change.was}", vehicle_label(kind), kind.driver]))


def _about_the_round(instance: Instance, change: "Change", driven: Round | None) -> Iterator[str]:
    if driven is None:
        yield "It is not driven."
        return
    if change.was and change.was != change.round:
        yield f"It was round {change.was}."
    departure = moment_text(instance, driven.stays[0].leaves)
    if change.state == "broken":
        yield f"It ends at {driven.stays[-1].stop}."
    elif change.state == "new":
        yield f"It departs at {departure}."
    elif shift := span_text(instance, 0.0, abs(change.later)):
        yield f"It departs at {departure}, {shift} {'later' if change.later > 0 else 'earlier'}."


def _orders(verb: str, names: Sequence[str], remark: Callable[[str], str]) -> Iterator[str]:
    groups = defaultdict(list)
    for name in names:
        groups[remark(name)].append(name)
    if groups:
        listed = (f"{', '.join(group)} ({said})" for said, group in groups.items())
        yield f"{verb} {'; '.join(listed)}."
