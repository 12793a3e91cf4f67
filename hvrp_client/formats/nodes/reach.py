"""Cuts a long list of stations down to those that a round could use."""

import logging
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from hvrp_client.formats.nodes.day import settle_windows
from hvrp_client.formats.nodes.drafts import STATIONS, Draft
from hvrp_worker.problem.matrices import MAX_NODES
from hvrp_worker.problem.nodes import Kind, Node
from hvrp_worker.problem.vehicles import Vehicle

log = logging.getLogger(__name__)

LONG_LIST = 1_000
"""Up to so many listed stations are all kept."""
MOST_NEAREST = 2_000
"""So many are kept where those within reach are still beyond the limit of nodes."""
MOST_HOPS = 100
SLACK = 1.001
"""For rounding. The other approximation errs on the safe side: a chord is shorter than its arc."""

Points = NDArray[np.float64]


def within_reach(
    drafts: list[Draft], fleet: Sequence[Vehicle], radius: float, by_speed: bool, place: str
) -> list[Draft]:
    """`radius` is the Earth's, and `by_speed` says that the vehicles' speeds give the times."""
    is_long = sum(draft.is_listed for draft in drafts) > LONG_LIST
    orders_of = Counter(draft.day for draft in drafts)
    other_days = len(drafts) - orders_of.pop("", 0) - max(orders_of.values(), default=0)
    is_over = len(drafts) - other_days > MAX_NODES
    if not (is_over or is_long):
        return drafts
    is_optional = np.array(
        [draft.is_listed or (is_over and draft.fields.get("kind") in STATIONS) for draft in drafts]
    )
    room = MAX_NODES + other_days - int((~is_optional).sum())
    kinds = np.array([str(draft.fields.get("kind")) for draft in drafts])
    if room < 0 or (points := _points(drafts, radius)) is None:
        return drafts
    depots = {
        index: _settled(drafts[index]) for index in np.flatnonzero(kinds == Kind.DEPOT).tolist()
    }
    if not depots or Kind.CUSTOMER not in kinds:
        return [draft for draft, optional in zip(drafts, is_optional, strict=True) if not optional]
    is_station = np.isin(kinds, STATIONS)
    reached = np.zeros(len(drafts), dtype=bool)
    for vehicle in fleet:
        near = np.zeros(len(drafts), dtype=bool)
        for index, depot in depots.items():
            if vehicle.depot in (None, depot.id):
                limit = _longest_round(vehicle, depot) if by_speed else math.inf
                limit *= 2 if vehicle.open or vehicle.end else 1  # It need not come back.
                near |= np.linalg.norm(points - points[index], axis=1) <= limit / 2 * SLACK + 0.5
        hop = sum(energy.full_range for energy in vehicle.energies.values()) * SLACK + 0.5
        reached |= _linked(points, list(depots), near & is_station & ~reached, reached, hop)
    kept = np.flatnonzero(reached & is_optional)
    if len(kept) > room:
        count = len(kept)
        kept = _nearest_to_the_work(points, kinds, kept)[: min(room, MOST_NEAREST)]
        log.warning(
            "%s: %s stations are within reach, which is too many, so the %s nearest to the "
            "customers and the ways to them are kept. To choose yourself, use where, or give "
            "a speed and max_round_hours.",
            *(place, f"{count:,}", f"{len(kept):,}"),
        )
    elif len(kept) < is_optional.sum():
        log.info(
            "%s: %s of %s listed stations are within a round's reach, and are kept.",
            *(place, f"{len(kept):,}", f"{is_optional.sum():,}"),
        )
    is_optional[kept] = False
    return [draft for draft, dropped in zip(drafts, is_optional, strict=True) if not dropped]


def _settled(depot: Draft) -> Node:
    copy = replace(depot, fields=dict(depot.fields))
    settle_windows([copy], warn=lambda place, message: None)
    return copy.node()


def on_sphere(lon_lat: Points, radius: float) -> Points:
    """Points in space, between which straight lines are a little shorter than great circles."""
    lon, lat = np.radians(lon_lat).T
    return radius * np.column_stack(
        (np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat))
    )


def _points(drafts: Sequence[Draft], radius: float) -> Points | None:
    for keys in (("lon", "lat"), ("x", "y")):
        pairs = [tuple(map(draft.fields.get, keys)) for draft in drafts]
        if all(type(value) in (int, float) for pair in pairs for value in pair):
            points = np.array(pairs, dtype=np.float64)
            if not np.isfinite(points).all():
                return None
            return points if "x" in keys else on_sphere(points, radius)
    return None


def _longest_round(vehicle: Vehicle, depot: Node) -> float:
    hours = vehicle.max_round_hours or math.inf
    if depot.latest is not None and not (vehicle.open or vehicle.end):
        hours = min(hours, depot.latest - (depot.earliest or 0.0))
    return hours * vehicle.speed if vehicle.speed else math.inf


def _linked(
    points: Points,
    depots: Sequence[int],
    candidates: NDArray[np.bool_],
    reached: NDArray[np.bool_],
    hop: float,
) -> NDArray[np.bool_]:
    """The candidates to which a chain of hops leads, from a depot or a station reached already."""
    from scipy.spatial import KDTree

    left = np.flatnonzero(candidates)
    frontier = np.concatenate([np.asarray(depots), np.flatnonzero(reached)])
    for _ in range(MOST_HOPS):
        if not (len(left) and len(frontier)):
            break
        gaps, _ = KDTree(points[frontier]).query(points[left], distance_upper_bound=hop)
        frontier, left = left[np.isfinite(gaps)], left[np.isinf(gaps)]
    linked = candidates.copy()
    linked[left] = False
    return linked


def _nearest_to_the_work(
    points: Points, kinds: NDArray[np.str_], stations: NDArray[np.intp]
) -> NDArray[np.intp]:
    """In order of use: first each spot's nearest station, then each one's second, and so on.

    The spots lie on the lines from customers to their depots. Ranking by distance alone would
    keep a city's many stations, and drop the one on a long way out.
    """
    from scipy.spatial import KDTree

    customers, depots = points[kinds == Kind.CUSTOMER], points[kinds == Kind.DEPOT]
    homes = depots[KDTree(depots).query(customers)[1]]
    shares = np.linspace(0, 1, max(2, min(50, 20_000 // len(customers))))[:, None, None]
    spots = (customers + shares * (homes - customers)).reshape(-1, points.shape[1])
    ranks = np.full(len(points), math.inf)
    for kind in STATIONS:
        if len(alike := stations[kinds[stations] == kind]):
            orders = np.arange(1, min(len(alike), 32) + 1)
            nearest = alike[KDTree(points[alike]).query(spots, k=orders)[1]]
            np.minimum.at(ranks, nearest, np.broadcast_to(orders, nearest.shape))
    gaps = KDTree(spots).query(points[stations])[0]
    return stations[np.lexsort((gaps, ranks[stations]))]
