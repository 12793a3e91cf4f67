"""A sheet for each round: what its driver takes along."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from hvrp_client.analysis.wording import amount
from hvrp_client.report.plan.itinerary import (
    Row,
    stop_rows,
    vehicle_label,
    without_empty_columns,
)
from hvrp_client.report.plan.tables import MOST_LEGS, MOST_ROUNDS, load_text, stop_name
from hvrp_client.report.plan.times import duration_text, moment_text
from hvrp_worker.problem.evaluation import Evaluation, Round
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Kind, Node


class Sheet(NamedTuple):
    title: str
    facts: dict[str, str]
    warnings: list[str]
    rows: list[Row]
    tasks: list[str]
    """What to do at each row's stop."""
    note: str

    @property
    def lines(self) -> int:
        return len(self.rows) + sum(map(bool, self.tasks))

    @property
    def characters(self) -> int:
        """Across the table, if no cell is wrapped."""
        headings = {heading: heading for heading in self.rows[0]}
        return sum(max(len(row[one]) for row in (headings, *self.rows)) + 2 for one in headings)


def sheets(instance: Instance, evaluation: Evaluation) -> Iterator[Sheet]:
    room = MOST_LEGS
    for number, driven in enumerate(evaluation.rounds[:MOST_ROUNDS], 1):
        if (room := room - len(driven.legs)) < 0:
            return
        if stops := list(map(_with_one_day_mark, stop_rows(instance, driven))):
            yield Sheet(
                ", ".join(filter(None, [f"Round {number}", vehicle_label(driven.vehicle)])),
                _facts(instance, driven),
                [rule.cause for rule in evaluation.violations if rule.round == number],
                without_empty_columns(list(_rows(instance, stops))),
                [" ".join(_tasks(instance.node(cells["Stop"]), cells)) for cells in stops],
                _note(instance, driven),
            )


def _facts(instance: Instance, driven: Round) -> dict[str, str]:
    facts = {
        "Depot": driven.stays[0].stop,
        "Departs": moment_text(instance, driven.departure) * instance.has_windows,
        "Returns": moment_text(instance, driven.stays[-1].arrives) * instance.has_windows,
        "Duration": duration_text(instance, driven.hours),
        "Distance": f"{amount(driven.distance, 1)} {instance.distance_unit or ''}".rstrip(),
        "Load": load_text(driven),
    }
    return {name: fact for name, fact in facts.items() if fact}


def _with_one_day_mark(cells: Row) -> Row:
    """After midnight, the arrival's "+1d" stands for the stop's other times."""
    _, space, day = cells["Arrive"].partition(" ")
    others = ("Start", "Leave", "Window") if day else ()
    return cells | {heading: cells[heading].replace(space + day, "") for heading in others}


def _rows(instance: Instance, stops: Sequence[Row]) -> Iterator[Row]:
    for number, cells in enumerate(stops):
        node = instance.node(cells["Stop"])
        yield {
            "No.": str(number) if 0 < number < len(stops) - 1 else "",
            "Stop": f"{node.id} (depot)"
            if node.kind is Kind.DEPOT
            else stop_name(instance, node.id),
            **{heading: cells[heading] for heading in ("Arrive", "Leave", "Window")},
            "Demand": cells["Demand"],
            "Distance": cells["Distance"],
            **{gauge: cells[gauge].partition(" to ")[0] for gauge in ("Battery", "Tank")},
            "Position": "" if node.lat is None else f"{node.lat:.5f}, {node.lon:.5f}",
        }


def _tasks(node: Node, cells: Row) -> Iterator[str]:
    if cells["Wait"]:
        yield f"Wait until {cells['Start']}."
    elif cells["Start"]:
        yield f"Start at {cells['Start']}."
    price = f" at {cells['Price']}, pay {cells['Paid']}" if cells["Price"] else ""
    if target := cells["Battery"].partition(" to ")[2]:
        yield f"Charge to {target}: {cells['kWh']} kWh{price}."
    elif " to " in cells["Tank"]:
        yield f"Fill the tank: {cells['Fuel']} units{price}."
    elif node.is_station:
        yield "No charging." if node.kind is Kind.CHARGER else "No fuel."


def _note(instance: Instance, driven: Round) -> str:
    sentences = []
    if driven.hours is not None and not instance.has_windows:
        sentences.append("Times count from the start of the round.")
    if any(energy.range for energy in driven.vehicle.energies.values()):
        sentences.append("Levels are those on arrival.")
    return " ".join([*sentences, "A distance is from the stop before."])
