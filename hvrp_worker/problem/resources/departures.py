"""Chooses the departure, the windows and the breaks that make a round as short as it can be.

Once windows and breaks are chosen, every moment of a round that leaves at `t` has the form
`max(t + busy, earliest)`, and the round is on time up to some `last_departure`. So a search
carries those three numbers from stop to stop for each choice, and drops the dominated ones.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from hvrp_worker.problem.nodes import Window
from hvrp_worker.problem.quantities import TOLERANCE
from hvrp_worker.problem.vehicles import Break


class Visit(NamedTuple):
    """A stop after the first, as the clock sees it. All figures are hours."""

    driving: float
    """The leg to it."""
    windows: Sequence[Window]
    service: float
    """From when its stay begins. At a station that includes the refill."""
    plugged: float | None = None
    """From the arrival, if it charges at a plug."""
    at_charger: bool = False


class Choice(NamedTuple):
    window: Window
    on_the_way: Break | None
    while_charging: Break | None


class Clock(NamedTuple):
    """A moment of a round, for all its departures at once."""

    busy: float
    earliest: float
    last_departure: float
    late: float = 0.0
    """In all, so far. A round that cannot be on time still needs times, to say why."""

    def plus(self, hours: float) -> "Clock":
        return Clock(self.busy + hours, self.earliest + hours, self.last_departure, self.late)

    def within(self, opens: float, closes: float) -> "Clock":
        earliest = max(self.earliest, opens)
        last = min(self.last_departure, max(closes, earliest) - self.busy)
        late = self.late + (earliest - closes if is_late(earliest, closes) else 0.0)
        return Clock(max(self.busy, earliest - last), earliest, last, late)

    def and_after(self, other: "Clock") -> "Clock":
        """The later of the two. This one has kept all the limits that the other has."""
        busy, earliest = max(self.busy, other.busy), max(self.earliest, other.earliest)
        return Clock(busy, earliest, self.last_departure, self.late)


class _Label(NamedTuple):
    leaves: Clock
    next_break: int
    first_departure: float
    choice: Choice | None = None
    before: "_Label | None" = None

    @property
    def departure(self) -> float:
        """The earliest of those that make the round shortest."""
        departure = min(self.leaves.earliest - self.leaves.busy, self.leaves.last_departure)
        return departure if is_late(departure, self.first_departure) else self.first_departure


def shortest(
    start: Window, loading: float, visits: Sequence[Visit], breaks: Sequence[Break], end: float
) -> tuple[float, list[Choice]]:
    """The departure within `start`, and a choice for each visit. It must be over by `end`."""
    labels = []
    for missed in range(len(breaks) + 1):
        opens = max(start[0], breaks[missed - 1].latest if missed else 0.0)
        if not (missed and is_late(opens, start[1])):
            clock = Clock(0.0, opens, max(opens, start[1])).plus(loading)
            labels.append(_Label(_by_next_break(clock, breaks, missed), missed, opens))
    for visit in visits:
        labels = _undominated([new for old in labels for new in _extended(old, visit, breaks)])
    best = min(
        (label._replace(leaves=label.leaves.within(0.0, end)) for label in labels),
        key=lambda label: (
            label.leaves.late,
            round(label.leaves.busy, 9),
            round(label.departure, 9),
            label.next_break,
        ),
    )
    departure, choices = best.departure, []
    while best.choice and best.before:
        choices.append(best.choice)
        best = best.before
    return departure, choices[::-1]


def is_late(moment: float, latest: float) -> bool:
    return moment > latest and moment > latest + TOLERANCE * max(latest, 1.0)


def _extended(label: _Label, visit: Visit, breaks: Sequence[Break]) -> Iterator[_Label]:
    due = breaks[label.next_break :]
    placings: list[tuple[Break | None, Break | None]] = [(None, None)]
    if due and (visit.at_charger or visit.plugged is not None):
        placings += [(None, due[0]), (due[0], None), *([(due[0], due[1])] if due[1:] else [])]
    elif due:
        placings.append((due[0], None))
    for on_the_way, while_charging in placings:
        next_break = label.next_break + (on_the_way is not None) + (while_charging is not None)
        for window in visit.windows:
            choice = Choice(window, on_the_way, while_charging)
            leaves = _by_next_break(_leaving(label.leaves, visit, choice), breaks, next_break)
            yield _Label(leaves, next_break, label.first_departure, choice, label)


def _leaving(left: Clock, visit: Visit, choice: Choice) -> Clock:
    """When the vehicle leaves a stop, given when it left the one before."""
    arrives = left.plus(visit.driving)
    if choice.on_the_way:
        hours = choice.on_the_way.hours
        arrives = _rested(left, choice.on_the_way).and_after(arrives.plus(hours))
    rest = choice.while_charging
    if visit.plugged is not None:
        begins = (_rested(arrives, rest) if rest else arrives).within(*choice.window)
        return begins.plus(visit.service).and_after(arrives.plus(visit.plugged))
    begins = arrives.within(*choice.window)
    done = begins.plus(visit.service)
    return _rested(begins, rest).and_after(done) if rest else done


def _rested(free: Clock, rest: Break) -> Clock:
    return free.within(rest.earliest, rest.latest).plus(rest.hours)


def _by_next_break(leaves: Clock, breaks: Sequence[Break], next_break: int) -> Clock:
    """A break that is not taken yet must be still to come, or the round over by then."""
    return leaves.within(0.0, breaks[next_break].latest) if next_break < len(breaks) else leaves


def _undominated(labels: list[_Label]) -> list[_Label]:
    if len(labels) == 1:
        return labels
    least_late = min(label.leaves.late for label in labels)
    kept: list[_Label] = []
    for label in sorted(labels, key=lambda label: (label.leaves.earliest, label.leaves.busy)):
        busy, _, last_departure, late = label.leaves
        if late == least_late and not any(
            other.next_break == label.next_break
            and other.leaves.busy <= busy
            and other.leaves.last_departure >= last_departure
            for other in kept
        ):
            kept.append(label)
    return kept
