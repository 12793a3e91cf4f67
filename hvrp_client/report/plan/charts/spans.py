"""A round's day, activity by activity."""

from collections.abc import Iterator
from typing import NamedTuple

from hvrp_worker.problem.evaluation import Round, Stay, TakenBreak
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Kind, Node

NO_TIME = 1e-9
WORK = {Kind.DEPOT: "Loading", Kind.CHARGER: "Charging", Kind.FUEL: "Refuelling"}


class Span(NamedTuple):
    """One activity, at or on the way to the stop of this number. The depot is stop 0."""

    activity: str
    stop: int
    start: float
    end: float


def spans(instance: Instance, driven: Round) -> list[Span]:
    """What the driver does. They follow each other without a gap, to the end of the round."""
    if driven.departure is None:
        return []
    found, last = [], driven.departure
    for stop, stay in enumerate(driven.stays):
        node = instance.node(stay.stop)
        for step, (activity, end) in enumerate(_activities(node, stay)):
            # A stop that takes no time is still a stop.
            is_stop = step == 2 and stop and (stop < len(driven.legs) or node.kind != Kind.DEPOT)
            if end - last > NO_TIME or is_stop:
                found.append(Span(activity, stop, last, end))
            last = end
    for rest in driven.breaks:
        found = [part for span in found for part in _around(span, rest)]
        found.append(Span("Break", rest.stop, rest.begins, rest.ends))
    return sorted(found, key=lambda span: (span.start, span.end))


def charging_beside(instance: Instance, driven: Round) -> Iterator[Span]:
    """Charging that goes on while the driver serves, loads or rests."""
    resting = {rest.stop for rest in driven.breaks if rest.where == "charging"}
    for stop, stay in enumerate(driven.stays):
        if stay.charging and (instance.node(stay.stop).plug or stop in resting):
            yield Span("Charging", stop, stay.charging[0].begins, stay.charging[-1].ends)


def _activities(node: Node, stay: Stay) -> list[tuple[str, float]]:
    """Each with its end: the way there, any wait, the work, and what then keeps the vehicle."""
    arrives, begins, leaves = stay.arrives or 0.0, stay.begins or 0.0, stay.leaves or 0.0
    is_idle = node.is_station and stay.price is None
    work, done = "Serving" if is_idle else WORK.get(node.kind, "Serving"), leaves
    if stay.charging:
        done = begins + node.service_minutes / 60 if node.plug else stay.charging[-1].ends
    then = "Charging" if node.plug else "Waiting"
    return [("Driving", arrives), ("Waiting", begins), (work, min(done, leaves)), (then, leaves)]


def _around(span: Span, rest: TakenBreak) -> list[Span]:
    if span.end <= rest.begins + NO_TIME or rest.ends <= span.start + NO_TIME:
        return [span]
    parts = span._replace(end=rest.begins), span._replace(start=rest.ends)
    return [part for part in parts if part.end - part.start > NO_TIME]
