"""Reads an instance's zones: circles as they stand, and the polygons of GeoJSON files."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from hvrp_client.formats.text import load_json, quoted, read_text
from hvrp_worker.problem.errors import InputError, validated
from hvrp_worker.problem.zones import Zone

MOST_BYTES = 64 << 20
_PARTS = {"FeatureCollection": "features", "GeometryCollection": "geometries"}


def read_zones(given: Any, folder: Path, is_geographic: bool) -> list[Any]:
    """`given` is a circle, the name of a file in `folder`, or a list of those."""
    zones: list[Any] = []
    for entry in given if isinstance(given, list | tuple) else [given]:
        zones += _read_file(folder / entry, is_geographic) if isinstance(entry, str) else [entry]
    return zones


def _read_file(path: Path, is_geographic: bool) -> list[Zone]:
    document = load_json(read_text(path, MOST_BYTES), str(path))
    try:
        polygons = [
            [[tuple(point[:2]) for point in ring] for ring in rings]
            for rings in _polygons(document)
            if rings
        ]
    except (TypeError, KeyError, AttributeError):
        raise InputError(
            f"{path}: this is not GeoJSON. Zones are a Polygon or a MultiPolygon, or features "
            "that have them."
        ) from None
    if not polygons:
        raise InputError(f"{path}: it has no polygon. Points and lines make no zone.")
    zones = [
        validated(Zone.model_validate, {"rings": rings}, f"{path}, polygon {number}")
        for number, rings in enumerate(polygons, 1)
    ]
    for lon, lat in (point for zone in zones if is_geographic for point in zone.rings[0]):
        if abs(lon) > 180 or abs(lat) > 90:
            raise InputError(
                f"{path}: the point {quoted(f'{lon:.10g}, {lat:.10g}')} is no longitude and "
                "latitude. Export the file in WGS 84 (EPSG:4326)."
            )
    return zones


def _polygons(item: Any) -> Iterator[Any]:
    kind = item["type"]
    if kind in _PARTS:
        for part in item[_PARTS[kind]]:
            yield from _polygons(part)
    elif kind == "Feature" and item.get("geometry"):
        yield from _polygons(item["geometry"])
    elif kind == "Polygon":
        yield item["coordinates"]
    elif kind == "MultiPolygon":
        yield from item["coordinates"]
