"""Zones where no fuel may be burnt, and the share of a leg that lies in them."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from hvrp_worker.problem.errors import Model
from hvrp_worker.problem.quantities import Coordinate, Latitude, Longitude, Positive

Floats = NDArray[np.float64]
Places = NDArray[np.intp]
Ring = Annotated[tuple[tuple[Coordinate, Coordinate], ...], Field(min_length=3)]

CIRCLE_POINTS = 2048
"""Of the polygon that stands for a circle which overlaps another zone."""
NO_SHARE = 1e-12


class Zone(Model):
    """A circle, whose radius is in the unit of distances, or a polygon."""

    x: Coordinate | None = None
    y: Coordinate | None = None
    lat: Latitude | None = None
    lon: Longitude | None = None
    radius: Positive | None = None
    rings: tuple[Ring, ...] = Field(default=(), repr=False)
    """A polygon's outline, then its holes. A point is (lon, lat) or (x, y), as in GeoJSON."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        given = {key for key, value in self if value not in (None, ())}
        if given not in ({"x", "y", "radius"}, {"lat", "lon", "radius"}, {"rings"}):
            raise ValueError(
                "a zone is a circle with x, y and radius, or with lat, lon and radius; "
                "or the name of a GeoJSON file."
            )
        return self


class ZoneMap:
    """The zones over an instance's nodes. Zones that touch or overlap are one."""

    def __init__(self, zones: Sequence[Zone], positions: Floats, degree: float) -> None:
        """`degree` is the length of a degree of latitude."""
        self._positions = positions
        self._areas = _merged(zones, degree)
        self._area_of = np.full(len(positions), -1)
        for number, area in enumerate(self._areas):
            self._area_of[area.covers(positions)] = number
        self.inside = self._area_of >= 0
        self._known: dict[tuple[int, int], float] = {}

    @property
    def outlines(self) -> list[list[Floats]]:
        """For maps: each zone's outline and then its holes, as closed rings of positions."""
        return [area.rings for area in self._areas]

    def share(self, start: int, end: int) -> float:
        """Of the leg between these places in `nodes`."""
        if (start, end) not in self._known:
            ends = [(start, end)] + [(end, start)] * bool(
                self._area_of[start] != self._area_of[end]
            )
            shares = (self._from(origin, np.array([other]))[0] for origin, other in ends)
            self._known[start, end] = min(float(sum(shares)), 1.0)
        return self._known[start, end]

    def passes(self, start: int, end: int) -> bool:
        """Whether the straight line runs through a zone that holds neither end."""
        import shapely

        met = self._shapes.query(shapely.LineString(self._positions[[start, end]]), "crosses")
        return bool(set(met) - {self._area_of[start], self._area_of[end]})

    @cached_property
    def _shapes(self) -> Any:
        import shapely

        return shapely.STRtree([shapely.Polygon(rim, holes) for rim, *holes in self.outlines])

    def table(self, places: Places) -> Floats:
        table, areas = np.zeros((len(places), len(places))), self._area_of[places]
        for row in np.flatnonzero(areas >= 0):
            shares = self._from(places[row], places)
            table[row] += shares
            table[:, row] += np.where(areas == areas[row], 0.0, shares)
        return np.minimum(table, 1.0, out=table)

    def _from(self, origin: int, others: Places) -> Floats:
        """The share of each line from `origin` that lies in the zone of `origin`."""
        if not self.inside[origin]:
            return np.zeros(len(others))
        start = self._positions[origin]
        lines = self._positions[others] - start
        with np.errstate(divide="ignore", invalid="ignore"):
            shares = self._areas[self._area_of[origin]].shares(start, lines)
        shares = np.where(lines.any(axis=1), shares, 1.0)
        return np.where(shares < NO_SHARE, 0.0, np.where(shares > 1 - NO_SHARE, 1.0, shares))


class _Circle:
    """In degrees it is an ellipse, since a degree of longitude is the shorter."""

    def __init__(self, zone: Zone, degree: float) -> None:
        is_plane = zone.lat is None
        self._centre = np.array((zone.x, zone.y) if is_plane else (zone.lon, zone.lat))
        width = math.cos(math.radians(zone.lat or 0.0))
        self._scale = np.array((1.0, 1.0) if is_plane else (degree * width, degree))
        self._radius = zone.radius or 0.0

    @property
    def rings(self) -> list[Floats]:
        turns = np.arange(CIRCLE_POINTS + 1) % CIRCLE_POINTS * (2 * np.pi / CIRCLE_POINTS)
        rim = np.column_stack((np.cos(turns), np.sin(turns))) * self._radius
        return [self._centre + rim / self._scale]

    def covers(self, points: Floats) -> NDArray[np.bool_]:
        return np.hypot(*((points - self._centre) * self._scale).T) <= self._radius

    def shares(self, start: Floats, lines: Floats) -> Floats:
        (x, y), (dx, dy) = (start - self._centre) * self._scale, (lines * self._scale).T
        square, along = dx * dx + dy * dy, x * dx + y * dy
        room = max(self._radius**2 - x * x - y * y, 0.0)
        return (np.sqrt(along * along + square * room) - along) / square


class _Polygon:
    def __init__(self, shape: Any) -> None:
        from shapely.geometry.polygon import orient

        self._shape = shape = orient(shape)
        self.rings = [np.array(ring.coords) for ring in (shape.exterior, *shape.interiors)]
        self._points = np.concatenate(self.rings)
        last_points = np.cumsum([len(ring) for ring in self.rings]) - 1
        self._edges = np.delete(np.arange(len(self._points)), last_points)

    def covers(self, points: Floats) -> NDArray[np.bool_]:
        import shapely

        return np.asarray(shapely.intersects_xy(self._shape, *points.T))

    def shares(self, start: Floats, lines: Floats) -> Floats:
        """Clipping millions of lines one by one takes too long, so all from one start go at once.

        The polygon is the signed sum of the triangles between `start` and each edge. Sorted by
        bearing, the lines that run through one triangle are a slice.
        """
        x, y = (self._points - start).T
        bearings = np.arctan2(lines[:, 1], lines[:, 0])
        order = np.argsort(bearings)
        corners = np.arctan2(y, x)
        ranks = np.searchsorted(bearings[order], corners)
        tail, head = self._edges, self._edges + 1
        area = x[tail] * y[head] - y[tail] * x[head]
        low, high = np.where(area > 0, tail, head), np.where(area > 0, head, tail)
        wraps = corners[low] - corners[high] > 1
        counts = np.maximum(ranks[high] - ranks[low] + len(lines) * wraps, 0) * (area != 0)
        edge = np.repeat(np.arange(len(tail)), counts)
        within = np.arange(len(edge)) - np.repeat(np.cumsum(counts) - counts, counts)
        line = order[(ranks[low][edge] + within) % len(lines)]
        across = lines[line, 0] * np.diff(y)[tail[edge]] - lines[line, 1] * np.diff(x)[tail[edge]]
        reach = np.minimum(np.abs(area[edge] / across), 1.0)
        return np.bincount(line, np.sign(area[edge]) * reach, len(lines)).astype(np.float64)


def _merged(zones: Sequence[Zone], degree: float) -> list[_Circle | _Polygon]:
    """Areas that do not overlap, so that a leg's shares in them add up."""
    circles = {at: _Circle(zone, degree) for at, zone in enumerate(zones) if zone.radius}
    if len(zones) == len(circles) <= 1:
        return list(circles.values())
    import shapely  # Slow to load, and seldom needed.

    rings = [circles[at].rings if at in circles else zone.rings for at, zone in enumerate(zones)]
    # Published outlines often cross themselves.
    shapes = shapely.make_valid([shapely.Polygon(outline, holes) for outline, *holes in rings])
    tree = shapely.STRtree(shapes)
    lone = [at for at in circles if len(tree.query(shapes[at], "intersects")) == 1]
    parts = shapely.get_parts(shapely.union_all(np.delete(shapes, lone)))
    return [*(circles[at] for at in lone), *(_Polygon(part) for part in parts if part.area)]
