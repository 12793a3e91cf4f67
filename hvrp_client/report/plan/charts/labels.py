"""The colours and the words that a plan's charts share."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import takewhile
from typing import Any

from hvrp_client.analysis.wording import shortened
from hvrp_client.report.charts.style import GREEN, ORANGE, literal
from hvrp_client.report.plan.itinerary import vehicle_label
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Kind, Node

Trace = dict[str, Any]

RED = "#c62828"
ENERGY_COLOURS = {Kind.CHARGER: GREEN, Kind.FUEL: ORANGE}
KEPT_START = 5


def short_names(names: Iterable[str], width: int) -> dict[str, str]:
    """Each in `width` characters if that leaves them all different, and otherwise in full."""
    short = {name: shortened(name, width) for name in names}
    for alike in _clashes(short):
        start = sum(1 for _ in takewhile(_are_same, zip(*alike, strict=False)))
        word = alike[0].rfind(" ", max(start - width // 3, 0), start) + 1
        start = word or max(start - 2, 0)
        short |= {name: _from(name, start, width) for name in alike}
    while clashes := _clashes(short):
        short |= {name: name for alike in clashes for name in alike}
    return short


def _are_same(characters: tuple[str, ...]) -> bool:
    return len(set(characters)) == 1


def _clashes(short: dict[str, str]) -> list[list[str]]:
    groups = defaultdict(list)
    for name, cut in short.items():
        groups[cut].append(name)
    return [alike for alike in groups.values() if len(alike) > 1]


def _from(name: str, start: int, width: int) -> str:
    """Its beginning, and then as much as fits from `start` on."""
    text = name if start <= KEPT_START + 3 else f"{name[:KEPT_START]}...{name[start:]}"
    return text if len(text) <= width else f"{text[: width - 3]}..."


def vehicle_names(instance: Instance, width: int) -> dict[str | None, str]:
    """By each kind's name. Fit for Plotly, like the rest here."""
    short = short_names(map(vehicle_label, instance.fleet), width)
    return {None: ""} | {kind.name: literal(short[vehicle_label(kind)]) for kind in instance.fleet}


def stop_names(ids: Iterable[str], width: int) -> dict[str, str]:
    return {stop: literal(short) for stop, short in short_names(ids, width).items()}


def stop_title(node: Node) -> str:
    """For a hover label."""
    return literal(node.id) + (f", {literal(node.name, 80)}" if node.name else "")
