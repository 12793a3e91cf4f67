"""Compares the distances and times that were given with the positions and with each other."""

import logging
from collections import Counter
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from hvrp_client.formats.matrices.figures import Values
from hvrp_client.formats.nodes.positions import look_like_degrees
from hvrp_client.formats.nodes.reach import on_sphere
from hvrp_client.formats.tables.units import METRES_IN
from hvrp_client.formats.text import quoted, some
from hvrp_worker.problem.instance import EARTH_RADIUS, Instance

log = logging.getLogger(__name__)

MOST_PAIRS = 4_000_000
MOST_ZEROS_IN_A_ROW = 100
KM_IN_A_MILE = METRES_IN["mi"] / 1000
DISTANT = 1.0
"""In km or miles. Nearer places may share a gate, and their positions are too rough to compare."""
DISTANT_SHARE = 0.05
"""Of the extent of x and y, whose unit is not known."""
SHORTEST_ROAD = 0.9
"""As a share of the straight line, which allows for rough positions."""
SPEEDS = (2.0, 300.0)


def check_tables(instance: Instance, place: str) -> None:
    """Warns of each likely slip, with its cause and its remedy."""
    if instance.matrix is None and instance.travel_minutes is None:
        return
    size = len(instance.nodes)
    rows = np.arange(0, size, size**2 // MOST_PAIRS + 1)
    faults = list(_of_speeds(instance, rows))
    if instance.coordinates is not None:
        faults += _of_positions(instance, instance.coordinates, rows)
    for fault in faults:
        log.warning("%s: %s", place, fault)


def _of_positions(instance: Instance, points: Values, rows: NDArray[np.intp]) -> Iterator[str]:
    if instance.is_geographic:
        radius = instance.earth_radius or EARTH_RADIUS[instance.distance_unit or "mi"]
        points, distant = on_sphere(points, radius), DISTANT * radius / EARTH_RADIUS["km"]
    else:
        distant = DISTANT_SHARE * float(np.ptp(points, axis=0).max())
    for table, noun in ((instance.matrix, "distance"), (instance.travel_minutes, "travel time")):
        if table is not None:
            yield from _of_zeros(instance, table, noun, points, distant)
    if instance.matrix is None or (not instance.is_geographic and look_like_degrees(points)):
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
    if cause := _wrong_unit(instance, usual, ratios):
        yield (
            f"the distances are about {usual:,.{2 if usual < 10 else 0}f} times the straight "
            f"lines between the positions. {cause}"
        )
        return
    if not instance.is_geographic and usual < 0.01:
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


def _wrong_unit(instance: Instance, usual: float, ratios: Values) -> str | None:
    def advice(word: str, unit: str) -> str:
        more = "" if instance.distance_unit else ', and distance_unit = "km" or "mi"'
        return (
            f"They look like {word}. If so, write "
            f'distances = {{ file = "...", unit = "{unit}" }}{more}.'
        )

    unit = instance.distance_unit
    if usual > 500 and (instance.is_geographic or unit):
        is_feet = usual > 5000 and unit != "km"
        return advice("feet", "ft") if is_feet else advice("metres", "m")
    if not instance.is_geographic:
        return None
    if usual > 8:
        return 'They may be travel times, or in another unit, which unit = "..." would convert.'
    if unit == "km" and 0.55 < usual < 0.95:
        return f"No road is shorter than the straight line. {advice('miles', 'mi')}"
    # Some roads are nearly straight, so that hardly any table has such detours throughout.
    if unit == "mi" and len(ratios) >= 6 and ratios.min() > 0.99 * KM_IN_A_MILE and usual < 3:
        return advice("kilometres", "km")
    return None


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


def _of_speeds(instance: Instance, rows: NDArray[np.intp]) -> Iterator[str]:
    if instance.travel_minutes is None or instance.distance_unit is None:
        return
    rows = rows[:: len(rows) // 100 + 1]
    minutes = instance.travel_minutes[rows]
    lengths = instance.distances(rows[:, None], np.arange(len(instance.nodes)))
    driven = (minutes > 0) & np.isfinite(minutes) & (lengths > 0) & np.isfinite(lengths)
    speed = float(np.median(60 * lengths[driven] / minutes[driven])) if driven.any() else SPEEDS[0]
    if not SPEEDS[0] <= speed <= SPEEDS[1]:
        word, unit = ("seconds", "s") if speed < SPEEDS[0] else ("hours", "h")
        yield (
            f"the travel times mean a speed of {instance.length_text(float(f'{speed:.2g}'))} an "
            f"hour. If the distances are right, the times look like {word}: write "
            f'travel_minutes = {{ file = "...", unit = "{unit}" }}.'
        )
