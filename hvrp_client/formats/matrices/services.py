"""Reads the JSON tables of routing services: OSRM and its like, Valhalla, Google and VROOM."""

import logging
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hvrp_client.formats.limits import MAX_JSON_TABLE_BYTES, check_node_count
from hvrp_client.formats.matrices.figures import (
    RULE,
    TRAVEL_MINUTES,
    Figure,
    Request,
    Values,
    unsound,
)
from hvrp_client.formats.matrices.labels import UncoveredError
from hvrp_client.formats.nodes.reach import on_sphere
from hvrp_client.formats.tables.cells import bare_word
from hvrp_client.formats.text import load_json, quoted, read_text, some
from hvrp_worker.problem.errors import InputError
from hvrp_worker.problem.instance import EARTH_RADIUS
from hvrp_worker.problem.nodes import Node

log = logging.getLogger(__name__)

RADIUS = 1000 * EARTH_RADIUS["km"]
SNAP_METRES = 150.0
"""How far a service's point may be from its node, besides the way to the road that it reports."""
UNREPORTED_METRES = 1_000.0
"""How long that way may be where none is reported, if no other node is nearer to the point."""
MOST_BELOW_ZERO = 50.0
NO_ROUTE = ("ZERO_RESULTS", "MAX_ROUTE_LENGTH_EXCEEDED")


class Answer(NamedTuple):
    rows: Any
    """None stands for no road."""
    unit: str | None
    sources: Any = None
    targets: Any = None


def read_service_table(path: Path, request: Request, nodes: Sequence[Node]) -> Values:
    place, source, figure = str(path), request.source, request.figure
    document = load_json(read_text(path, MAX_JSON_TABLE_BYTES, source.encoding), place)
    try:
        answer = _answer(document, figure, place)
        matrix = _square(answer.rows, figure, place)
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError):
        raise InputError(
            f"{place}: this JSON is not a whole table of {figure.noun}s. Save the answer of OSRM, "
            "openrouteservice, GraphHopper, Valhalla or Google unchanged, or give a CSV file."
        ) from None
    sources, targets = (_points(ends, len(matrix)) for ends in (answer.sources, answer.targets))
    rows = _places(targets if sources is None else sources, len(matrix), nodes, place)
    matrix = matrix[np.ix_(rows, _columns(rows, sources, targets, nodes, place))]
    np.fill_diagonal(matrix, 0.0)
    if answer.unit in ("m", "s") and (slips := (matrix < 0) & (matrix > -MOST_BELOW_ZERO)).any():
        log.warning(
            "%s: a %s is %g %s, and is taken as 0 (%d in all). Services give that between places "
            "on one stretch of road.",
            *(place, figure.noun, matrix[slips].min(), answer.unit, slips.sum()),
        )
        matrix[slips] = 0.0
    if (wrong := unsound(matrix)).any():
        start, end = divmod(int(wrong.argmax()), len(nodes))
        raise InputError(
            f"{place}: the {figure.noun} from {quoted(nodes[start].id)} to "
            f"{quoted(nodes[end].id)} is {matrix[start, end]:g}. {RULE}"
        )
    return request.converted(matrix, request.unit(answer.unit), place, firm=True)


def _answer(document: Any, figure: Figure, place: str) -> Answer:
    is_time = figure is TRAVEL_MINUTES
    unit = "s" if is_time else "m"
    if isinstance(document, list):
        if isinstance(document[0], list):
            return Answer(document, None)
        return Answer(_google_routes(document, is_time, place), unit)
    if document.get("status") == "finished":  # GraphHopper's answer to a batch.
        document = document["solution"]
    status = document.get("code", document.get("status", "ok"))
    if "error" in document or (isinstance(status, str) and bare_word(status) != "ok"):
        cause = document.get("message") or document.get("error_message") or document.get("error")
        raise InputError(
            f"{place}: this is a routing service's refusal, not a table: {quoted(cause or status)}."
            " Ask for the table again."
        )
    if "rows" in document:
        key = "duration" if is_time else "distance"
        rows = (row["elements"] for row in document["rows"])
        return Answer([[_google_value(cell, key, place) for cell in row] for row in rows], unit)
    ends = document.get("sources"), document.get("destinations", document.get("targets"))
    if (tables := document.get("sources_to_targets")) is not None:
        unit = "s" if is_time else document.get("units", "km")
        if isinstance(tables, list):
            key = "time" if is_time else "distance"
            return Answer([[cell.get(key) for cell in row] for row in tables], unit, *ends)
    elif "matrices" in document:
        (tables,) = document["matrices"].values()
    else:
        tables = document
        if not is_time:
            unit = document.get("metadata", {}).get("query", {}).get("units", unit)
    for key in ("durations", "times") if is_time else ("distances",):
        if key in tables:
            return Answer(tables[key], unit, *ends)
    if tables.keys() & {"durations", "times", "distances"}:
        raise InputError(
            f"{place}: this table has no {'durations' if is_time else 'distances'}. Ask for both, "
            "in OSRM with annotations=distance,duration."
        )
    raise LookupError


def _google_value(cell: dict[str, Any], key: str, place: str) -> Any:
    if cell.get("status", "OK") not in ("OK", *NO_ROUTE):
        raise _failed_element(place, "an element", cell["status"])
    cell = cell | {"duration": cell.get("duration_in_traffic", cell.get("duration"))}
    return cell[key]["value"] if cell.get("status", "OK") == "OK" else None


def _google_routes(cells: list[Any], is_time: bool, place: str) -> list[list[Any]]:
    """Its elements come in any order, and leave out every field that is 0."""
    size = math.isqrt(len(cells))
    check_node_count(size, place)
    key = "duration" if is_time else "distanceMeters"
    if size**2 != len(cells) or not any(key in cell for cell in cells):
        raise LookupError
    rows: list[list[Any]] = [[math.nan] * size for _ in range(size)]
    for cell in cells:
        start, end = cell.get("originIndex", 0), cell.get("destinationIndex", 0)
        if (status := cell.get("status") or {}).get("code") and start != end:
            element = f"the element from origin {start} to destination {end}"
            raise _failed_element(place, element, status.get("message") or status["code"])
        has_figures = "duration" in cell or "distanceMeters" in cell
        exists = cell["condition"] == "ROUTE_EXISTS" if "condition" in cell else has_figures
        rows[start][end] = float(str(cell.get(key, 0)).removesuffix("s")) if exists else None
    return rows


def _failed_element(place: str, element: str, cause: object) -> InputError:
    return InputError(
        f"{place}: {element} is an error, not a road or the lack of one: {quoted(cause)}. "
        "Ask for the table again."
    )


def _square(rows: Any, figure: Figure, place: str) -> Values:
    if widths := {len(row) for row in rows} - {len(rows)}:
        raise InputError(
            f"{place}: it has {len(rows)} rows, and one has {min(widths)} {figure.noun}s. "
            "Ask for the table from every place to every other."
        )
    return np.array(
        [[math.inf if value is None else value for value in row] for row in rows], dtype=np.float64
    ).reshape(len(rows), len(rows))


def _points(given: Any, count: int) -> Values | None:
    """A row of lon, lat and metres to the road for each place, if the table says where they are."""
    try:
        places = given[0] if isinstance(given[0], list) else given
        points = np.array(
            [
                (
                    *(place["location"] if "location" in place else (place["lon"], place["lat"])),
                    place.get("distance") or place.get("snapped_distance") or 0.0,
                )
                for place in places
            ],
            dtype=np.float64,
        )
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError):
        return None
    return points if points.shape == (count, 3) and np.isfinite(points).all() else None


def _columns(
    rows: list[int],
    sources: Values | None,
    targets: Values | None,
    nodes: Sequence[Node],
    place: str,
) -> list[int]:
    """The destination that lies at each of these sources."""
    if sources is None or targets is None or (sources == targets).all():
        return rows

    from scipy.spatial import KDTree

    starts, ends = on_sphere(sources[rows, :2], RADIUS), on_sphere(targets[:, :2], RADIUS)
    gaps, near = KDTree(ends).query(starts)
    if (lost := gaps > SNAP_METRES + sources[rows, 2] + targets[near, 2]).any():
        raise InputError(
            f"{place}: its destinations are other places than its sources, and none lies at "
            f"{some([node.id for node, far in zip(nodes, lost, strict=True) if far])}. "
            "Ask for the table from every place to every other."
        )
    is_in_order = np.linalg.norm(starts - ends[rows], axis=1) <= gaps
    return list(np.where(is_in_order, rows, near).tolist())


def _places(points: Values | None, count: int, nodes: Sequence[Node], place: str) -> list[int]:
    """Where each node is in the table: in order, unless the positions show otherwise."""
    if points is None or any(node.lat is None for node in nodes):
        if count != len(nodes):
            raise InputError(
                f"{place}: it has {count} places, but there are {len(nodes)} nodes. Without "
                "positions on both sides to match them by, it needs one for each node, in order."
            )
        return list(range(count))

    from scipy.spatial import KDTree

    theirs = on_sphere(points[:, :2], RADIUS)
    ours = on_sphere(np.array([(node.lon, node.lat) for node in nodes]), RADIUS)
    snapped = points[:, 2]
    gaps, near = KDTree(theirs).query(ours, k=np.arange(1, min(count, 4) + 1))
    best = np.abs(gaps - snapped[near]).argmin(axis=1)[:, None]
    gaps, near = (np.take_along_axis(found, best, axis=1)[:, 0] for found in (gaps, near))
    is_far = gaps > snapped[near] + SNAP_METRES
    if is_far.any() and not snapped.any():
        is_nearest = gaps <= KDTree(ours).query(theirs[near])[0] + 1
        is_far &= ~(is_nearest & (gaps <= UNREPORTED_METRES))
    lost = [node.id for node, far in zip(nodes, is_far, strict=True) if far]
    if count == len(nodes):
        astray = np.linalg.norm(ours - theirs, axis=1) > snapped + SNAP_METRES
        # Nodes at one place share a point, so all that counts is that every point is used.
        is_shuffled = len(np.unique(theirs[near], axis=0)) == len(np.unique(theirs, axis=0)) > 1
        if not astray.any() or (lost and not is_shuffled) or (near == np.arange(count)).all():
            if lost:
                log.warning(
                    "%s: its places are taken in the order of the nodes, but none lies near %s. "
                    "Check that it was made for these nodes, with the longitude first.",
                    *(place, some(lost)),
                )
            return list(range(count))
    elif lost:
        raise UncoveredError(
            f"{place}: it has {count} places for {len(nodes)} nodes, and none lies at "
            f"{some(lost)}. Ask for a table that has every node.",
            lost,
        )
    return near.tolist()
