"""Catches coordinates that are valid numbers, but cannot be what the user meant."""

import logging
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hvrp_client.formats.text import quoted
from hvrp_worker.problem.errors import InputError
from hvrp_worker.problem.instance import Instance

log = logging.getLogger(__name__)

LATITUDES_WITH_ROADS = (-60, 72)
FAR_DEGREES = 10.0
FAR_RATIO = 10.0


def check_degrees(node: Mapping[str, Any], place: str) -> None:
    """Names a swap as the cause, where `Node` would only say that lat is out of range."""
    lat, lon = node.get("lat"), node.get("lon")
    if (
        isinstance(lat, int | float)
        and isinstance(lon, int | float)
        and abs(lon) <= 90 < abs(lat) <= 180
    ):
        raise InputError(
            f"{place}: lat is {lat:g}, and no latitude is beyond 90. "
            "Latitude and longitude look swapped: exchange them."
        )


def check_positions(instance: Instance, place: str, quietly: bool = False) -> bool:
    """Refuses wrong positions that distances would come from. Warns of others, and says so."""
    if instance.coordinates is None:
        return False
    faults = []
    if instance.is_geographic:
        faults = list(_faults(instance, instance.coordinates))
        if faults and instance.matrix is None:
            raise InputError(f"{place}: {faults[0]}")
    elif instance.matrix is None and look_like_degrees(instance.coordinates):
        faults = [
            "x and y look like degrees, but are read as plain distances. "
            "If they are degrees, call them lon and lat."
        ]
    for fault in () if quietly else faults:
        log.warning("%s: %s", place, fault)
    return bool(faults)


def _faults(instance: Instance, points: NDArray[np.float64]) -> Iterator[str]:
    centre = np.median(points, axis=0)
    south, north = LATITUDES_WITH_ROADS
    if not south <= centre[1] <= north and south <= centre[0] <= north:
        yield (
            f"the nodes lie around latitude {centre[1]:.1f}, near the pole. Latitude and longitude "
            "look swapped: exchange them. If they are right, give the distances as well."
        )
    gaps = _degrees_apart(points, centre)
    usual = float(np.median(gaps))
    for index in np.flatnonzero(gaps > max(FAR_DEGREES, FAR_RATIO * usual)):
        lon, lat = points[index]
        slips = {
            "Latitude and longitude look swapped": (lat, lon),
            "The longitude seems to have the wrong sign": (-lon, lat),
            "The latitude seems to have the wrong sign": (lon, -lat),
        }
        if lon == lat == 0:
            slips = {"That is what a failed address look-up gives": (centre[0], centre[1])}
        for slip, meant in slips.items():
            if _degrees_apart(np.array(meant), centre) < gaps[index] / FAR_RATIO:
                yield (
                    f"node {quoted(instance.nodes[index].id)} is at lat {lat:g}, lon {lon:g}, far "
                    f"from all the others. {slip}: correct it, or give the distances as well."
                )
                break


def _degrees_apart(points: NDArray[np.float64], centre: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.linalg.norm((points - centre + 180) % 360 - 180, axis=-1)


def look_like_degrees(points: NDArray[np.float64]) -> bool:
    span = np.ptp(points, axis=0).max()
    precise = (np.abs(points - points.round(3)) > 1e-9).any()
    return bool(precise and span < 5 and 3 * span < np.abs(points).max() <= 180)
