"""Compares the distances and times that were given with the positions and with each other."""

import logging
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from hvrp_client.formats.matrices.figures import MatrixFile, Values
from hvrp_client.formats.nodes.positions import look_like_degrees
from hvrp_client.formats.nodes.reach import on_sphere
from hvrp_client.formats.tables.units import ratio, unit_called
from hvrp_client.formats.text import quoted, some
from hvrp_worker.problem.instance import EARTH_RADIUS, Instance

log = logging.getLogger(__name__)

MOST_PAIRS = 4_000_000
MOST_ZEROS_IN_A_ROW = 100
KM_IN_A_MILE = float(ratio(unit_called("mi"), unit_called("km")))
DISTANT = 1.0
"""In km or miles. Nearer places may share a gate, and their positions are too rough to compare."""
DISTANT_SHARE = 0.05
"""Of the extent of x and y, whose unit is not known."""
SHORTEST_ROAD = 0.9
"""As a share of the straight line, which allows for rough positions."""
SPEEDS = (2.0, 300.0)
LONGEST_LEG = 1_500
MOST_HOURS_OF_A_LEG = 12
"""Of the usual leg: the first in km or miles."""


class Slip(NamedTuple):
    """A table that looks like one in another unit."""

    word: str
    unit: str


METRES, FEET, MILES, KILOMETRES = map(
    Slip, ("metres", "feet", "miles", "kilometres"), ("m", "ft", "mi", "km")
)


def check_tables(instance: Instance, place: str, files: Mapping[str, MatrixFile] = {}) -> bool:
    """Warns of each likely slip, with its cause and its remedy, and says whether there was any.

    `files` are those that the tables came from, by the instance's key.
    """
    if instance.matrix is None and instance.travel_minutes is None:
        return False
    faults = list(_Comparison(instance, files).faults())
    for fault in faults:
        log.warning("%s: %s", place, fault)
    return bool(faults)


class _Comparison:
    def __init__(self, instance: Instance, files: Mapping[str, MatrixFile]) -> None:
        self.instance, self.files = instance, files
        size = len(instance.nodes)
        self.rows = np.arange(0, size, size**2 // MOST_PAIRS + 1)
        self.slip: Slip | None = None
        """Of the distances. The times are judged as if it were mended."""
        self.is_compared = instance.matrix is None
        """Whether the positions have told the distances' unit."""

    def faults(self) -> Iterator[str]:
        nodes = self.instance.nodes
        for keys in (("lon", "lat"), ("x", "y")):
            points = np.array([[getattr(node, key) for key in keys] for node in nodes], dtype=float)
            if np.isfinite(points[:, 0]).sum() > 1:  # NaN stands for no position.
                yield from self._of_positions(points, is_geographic="lat" in keys)
                break
        if self.instance.distance_unit:
            yield from self._of_sizes()

    def _advice(self, key: str, slip: Slip) -> str:
        if key not in self.files:
            return f"They look like {slip.word}. If so, convert them."
        more = "" if self.instance.distance_unit else ', and distance_unit = "km" or "mi"'
        line = self.files[key].line(unit=slip.unit)
        return f"They look like {slip.word}. If so, write {line}{more}."

    def _of_sizes(self) -> Iterator[str]:
        instance, rows = self.instance, self.rows[:: len(self.rows) // 100 + 1]
        lengths = instance.distances(rows[:, None], np.arange(len(instance.nodes)))
        minutes = lengths if instance.travel_minutes is None else instance.travel_minutes[rows]
        driven = (minutes > 0) & np.isfinite(minutes) & (lengths > 0) & np.isfinite(lengths)
        if not driven.any():
            return
        usual = float(np.median(lengths[driven]))
        speed = float(np.median(60 * lengths[driven] / minutes[driven]))
        # Metres with seconds give the speed that hours would, but not legs of many hours.
        is_fast = speed > SPEEDS[1] and np.median(minutes[driven]) > MOST_HOURS_OF_A_LEG
        is_stated = "distances" in self.files and self.files["distances"].unit
        if (usual > LONGEST_LEG or is_fast) and not (self.is_compared or is_stated):
            self.slip = METRES
            yield (
                f"the distances are about {instance.length_text(usual)} each. "
                f"{self._advice('distances', METRES)}"
            )
        if instance.travel_minutes is None:
            return
        if self.slip and instance.distance_unit:
            speed *= float(ratio(*map(unit_called, (self.slip.unit, instance.distance_unit))))
        if not SPEEDS[0] <= speed <= SPEEDS[1]:
            slip = Slip("seconds", "s") if speed < SPEEDS[0] else Slip("hours", "h")
            given = f"with the distances in {self.slip.word}, " if self.slip else ""
            yield (
                f"{given}the travel times mean a speed of "
                f"{instance.length_text(float(f'{speed:.2g}'))} an hour. "
                f"{self._advice('travel_minutes', slip)}"
            )

    def _of_positions(self, points: Values, is_geographic: bool) -> Iterator[str]:
        instance, rows = self.instance, self.rows
        known = points[np.isfinite(points[:, 0])]
        if is_geographic:
            radius = instance.earth_radius or EARTH_RADIUS[instance.distance_unit or "mi"]
            points, distant = on_sphere(points, radius), DISTANT * radius / EARTH_RADIUS["km"]
        else:
            distant = DISTANT_SHARE * float(np.ptp(known, axis=0).max())
        tables = {"distance": instance.matrix, "travel time": instance.travel_minutes}
        for noun, table in tables.items():
            if table is not None:
                yield from _of_zeros(instance, table, noun, points, distant)
        if instance.matrix is None or (not is_geographic and look_like_degrees(known)):
            return
        roads = instance.matrix[rows]
        lines = np.sqrt(sum((axis[rows, None] - axis) ** 2 for axis in points.T))
        compared = (roads > 0) & np.isfinite(roads) & (lines > 0)
        if (compared & (lines > distant)).any():
            compared &= lines > distant
        if not compared.any():
            return
        ratios = roads[compared] / lines[compared]
        usual = float(np.median(ratios))
        self.slip = _wrong_unit(instance.distance_unit, is_geographic, usual, ratios)
        self.is_compared = is_geographic or usual > 500 or usual < 0.01
        if self.slip or (is_geographic and usual > 8):
            cause = (
                'They may be travel times, or in another unit, which unit = "..." would convert.'
            )
            cause = self._advice("distances", self.slip) if self.slip else cause
            yield (
                f"the distances are about {usual:,.{2 if usual < 10 else 0}f} times the straight "
                f"lines between the positions. {cause}"
            )
            return
        if not is_geographic and usual < 0.01:
            return  # Map coordinates in metres or feet, beside km or miles.
        rounding = 0.5 if (roads[compared] % 1 == 0).all() else 0.05
        short = compared & (lines > distant) & (roads + rounding < SHORTEST_ROAD * lines)
        if short.any():
            shares = np.where(short, roads / np.maximum(lines, 1e-9), np.inf)
            row, end = np.unravel_index(shares.argmin(), shares.shape)
            start = instance.nodes[rows[row]]
            yield (
                f"{short.sum():,} of the distances are shorter than the straight line: "
                f"{quoted(start.id)} to {quoted(instance.nodes[end].id)} is "
                f"{instance.length_text(roads[row, end])}, and they are "
                f"{instance.length_text(float(f'{lines[row, end]:.3g}'))} apart. Check those "
                "positions, the unit, and that the table is in the order of the nodes."
            )


def _wrong_unit(unit: str | None, is_geographic: bool, usual: float, ratios: Values) -> Slip | None:
    if usual > 500 and (is_geographic or unit):
        return FEET if usual > 5000 and unit != "km" else METRES
    if is_geographic and unit == "km" and 0.55 < usual < 0.95:
        return MILES
    # Some roads are nearly straight, so that hardly any table has such detours throughout.
    is_winding = len(ratios) >= 6 and ratios.min() > 0.99 * KM_IN_A_MILE and usual < 3
    return KILOMETRES if is_geographic and unit == "mi" and is_winding else None


def _of_zeros(
    instance: Instance, table: Values, noun: str, points: Values, distant: float
) -> Iterator[str]:
    zeros: list[tuple[int, int]] = []
    for start, row in enumerate(table):
        if len(ends := np.flatnonzero(row == 0)) > 1:
            is_far = np.linalg.norm(points[ends] - points[start], axis=1) > distant
            zeros += ((start, end) for end in ends[is_far][:MOST_ZEROS_IN_A_ROW].tolist())
    if not zeros:
        return
    counts = Counter(node for pair in zeros for node in pair).most_common()
    suspects = [node for node, count in counts if count >= 0.6 * counts[0][1]]
    start, end = next(pair for pair in zeros if suspects[0] in pair)
    ids = [node.id for node in instance.nodes]
    yield (
        f"the {noun} is 0 between places that are far apart, such as {quoted(ids[start])} and "
        f"{quoted(ids[end])}, and most often at {some([ids[node] for node in suspects])}. "
        "If 0 stands for no road or a failed look-up, write inf there."
    )
