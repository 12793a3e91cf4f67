"""A sheet for each round: what its driver takes along."""

import re
from collections.abc import Iterator
from typing import NamedTuple
from urllib.parse import quote

from hvrp_client.analysis.wording import amount
from hvrp_client.report.plan.changes import Changes, briefings, changes_heading
from hvrp_client.report.plan.itinerary import (
    Row,
    leaves_fullest,
    load_text,
    round_title,
    stop_rows,
    without_empty_columns,
)
from hvrp_client.report.plan.notices import socket_conflicts
from hvrp_client.report.plan.tables import stop_name
from hvrp_client.report.plan.tasks import break_text, stop_tasks
from hvrp_client.report.plan.times import duration_text, is_scheduled, moment_text, slack_text
from hvrp_worker.problem.evaluation import Evaluation, Round
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Kind, Node
from hvrp_worker.problem.plan import Settled, Stops

DIRECTIONS = "https://www.google.com/maps/dir/?api=1&destination="
"""Phones of either make hand this address to their navigation app, which `geo:` is not."""
MOST_DIGITS = 15
LINE_CHARACTERS = 62
_PHONE_NUMBER = re.compile(r"(\+?\(?[0-9][0-9 \xa0()./\u2010-\u2015-]{3,}[0-9])")


class Stop(NamedTuple):
    node: Node
    tasks: list[str]
    """What to do there, and on the way from it."""
    mark: str = ""
    """If the day was planned again: "done" by then, or "new" to this driver."""

    @property
    def place(self) -> str:
        node = self.node
        return node.address or ("" if node.lat is None else f"{node.lat:.5f}, {node.lon:.5f}")

    @property
    def directions(self) -> str:
        """To the position that the plan uses, or else to the address."""
        node = self.node
        goal = node.address or "" if node.lat is None else f"{node.lat:.6f},{node.lon:.6f}"
        return goal and DIRECTIONS + quote(goal, safe=",", errors="replace")

    @property
    def phone(self) -> list[tuple[str, str]]:
        """The cell in pieces, each with the number that it dials, if it is one."""
        pieces = []
        for place, piece in enumerate(_PHONE_NUMBER.split(self.node.phone or "")):
            is_two = place % 2 and len(_dialled(piece).lstrip("+")) > MOST_DIGITS
            parts = re.split(r"( */ *|  +)", piece) if is_two else [piece]
            pieces += [(part, _dialled(part) if place % 2 else "") for part in parts if part]
        return pieces

    @property
    def remarks(self) -> list[str]:
        own = [f"{heading}: {text}" for heading, text in self.node.show.items() if text]
        needs = f"Needs {', '.join(self.node.skills)}." * bool(self.node.skills)
        return list(filter(None, [needs, self.node.note, *own]))


def _dialled(number: str) -> str:
    """In +49 (0)30 the zero is not dialled."""
    return re.sub(r"[^+0-9]", "", number.replace("(0)", "") if "+" in number else number)


class Sheet(NamedTuple):
    number: int
    title: str
    facts: dict[str, str]
    warnings: list[str]
    changes: str
    rows: list[Row]
    stops: list[Stop]
    """One for each row."""
    note: str

    @property
    def lines(self) -> int:
        """On paper, roughly."""
        texts = (
            text
            for stop in self.stops
            for text in (stop.place + (stop.node.phone or ""), *stop.remarks, " ".join(stop.tasks))
        )
        return len(self.rows) + sum(1 + len(text) // LINE_CHARACTERS for text in texts if text)

    @property
    def characters(self) -> int:
        """Across the table, if only the stop's own cell is wrapped."""
        headings = {heading: heading for heading in self.rows[0]}
        widths = (
            max(len(row[one].split("\n")[0]) for row in (headings, *self.rows)) for one in headings
        )
        return sum(min(width, 24) + 2 for width in widths)


def sheets(instance: Instance, evaluation: Evaluation, changes: Changes = ()) -> Iterator[Sheet]:
    told = {one.change.round: one for one in briefings(instance, evaluation, changes)}
    heading = changes_heading(instance, evaluation)
    conflicts = list(socket_conflicts(instance, evaluation))
    for number, driven in enumerate(evaluation.rounds, 1):
        if cells := stop_rows(instance, driven):
            briefing, settled = told.get(number), evaluation.plan.settled_of(number)
            added = briefing.change.added if briefing and briefing.change.was else ()
            broken = (rule.cause for rule in evaluation.violations if rule.round == number)
            warnings = [f"Infeasible: {cause}." for cause in broken]
            warnings += (one.sentence for one in conflicts if number in one.use.rounds)
            yield Sheet(
                number,
                round_title(number, driven),
                _facts(instance, driven),
                warnings,
                f"{heading}: {briefing.text}" if briefing else "",
                without_empty_columns(
                    [_row(instance, len(driven.legs), *one) for one in enumerate(cells)]
                ),
                _stops(instance, driven, cells, settled, added),
                _note(instance, driven),
            )


def _stops(
    instance: Instance, driven: Round, cells: list[Row], settled: Settled | None, added: Stops
) -> list[Stop]:
    stops = []
    for stay, tasks in zip(driven.stays, stop_tasks(instance, driven, cells, settled), strict=True):
        is_done = settled and (stay.leaves or 0.0) <= settled.planned_from
        mark = "done" if is_done else "new" if stay.stop in added else ""
        stops.append(Stop(instance.node(stay.stop), tasks, mark))
    return stops


def _facts(instance: Instance, driven: Round) -> dict[str, str]:
    first, last = driven.stays[0], driven.stays[-1]
    returns, has_clock = first.stop == last.stop, is_scheduled(instance)
    load = "Load" if leaves_fullest(driven) else "Most on board"
    facts = {
        "Driver": driven.vehicle.driver or "",
        "Depot": first.stop,
        "Departs": moment_text(instance, first.leaves) * has_clock,
        "Returns" if returns else "Ends": moment_text(instance, last.leaves) * has_clock,
        "Ends at": "" if returns else last.stop,
        "Duration": duration_text(instance, driven.hours),
        "Slack": slack_text(instance, driven.slack),
        "Break": "; ".join(break_text(instance, driven, rest) for rest in driven.breaks),
        "Distance": f"{amount(driven.distance, 1)} {instance.distance_unit or ''}".rstrip(),
        "Trips": str(len(driven.trips)) if len(driven.trips) > 1 else "",
        load: load_text(instance, driven.load, driven.vehicle.capacity),
    }
    return {name: fact for name, fact in facts.items() if fact}


def _row(instance: Instance, last: int, number: int, cells: Row) -> Row:
    """A list in a cell goes on in the next line, which leaves the width to names and tasks."""
    is_end = number in (0, last) and cells["Kind"] == Kind.DEPOT
    return {
        "No.": "" if is_end else str(number),
        "Stop": stop_name(instance, cells["Stop"]),
        **{heading: cells[heading] for heading in ("Arrive", "Leave")},
        "Window": cells["Window"].replace(", ", ",\n") * (number > 0),
        "Slack": cells["Slack"],
        "Deliver": cells["Demand"].replace(", ", ",\n"),
        "Collect": cells["Pickup"].replace(", ", ",\n"),
        "Distance": cells["Distance"],
        **{gauge: cells[gauge].partition(" to ")[0] for gauge in ("Battery", "Tank")},
    }


def _note(instance: Instance, driven: Round) -> str:
    sentences = []
    if driven.hours is not None and not is_scheduled(instance):
        sentences.append("Times count from the start of the round.")
    if driven.slack is not None:
        sentences.append("Slack is the delay that misses no window from that stop on.")
    if any(energy.range for energy in driven.vehicle.energies.values()):
        sentences.append("Levels are those on arrival.")
    unit = f"in {instance.distance_unit}, " if instance.distance_unit else ""
    return " ".join([*sentences, f"A distance is {unit}from the stop before."])
