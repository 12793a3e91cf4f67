"""The share of a leg in a zone, against Shapely's clipping of each line."""

import json

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from hvrp_client.formats.instances.zones import read_zones
from hvrp_worker.problem.errors import InputError
from hvrp_worker.problem.instance import Instance


def city(points, zones, axes="xy", **more):
    nodes = [
        {"id": str(n), "kind": "customer" if n else "depot"} | dict(zip(axes, point, strict=True))
        for n, point in enumerate(points)
    ]
    return Instance(name="city", nodes=nodes, zones=zones, **more)


def star(draw, centre, least, most, corners):
    turns = np.linspace(0, 2 * np.pi, corners, endpoint=False) * draw.choice([-1, 1])
    rim = np.column_stack((np.cos(turns), np.sin(turns))) * draw.uniform(least, most, (corners, 1))
    return (centre + rim).tolist()


@settings(max_examples=25)
@given(st.integers(0, 2**32))
def test_shares_are_those_of_the_zones_that_a_leg_begins_or_ends_in(seed):
    draw = np.random.default_rng(seed)
    zones, shapes = [], []
    for x, y in draw.uniform(-9, 9, (draw.integers(1, 4), 2)).tolist():
        if draw.random() < 0.4:
            zones.append({"x": x, "y": y, "radius": 5})
            shapes.append(shapely.Point(x, y).buffer(5, quad_segs=512))
        else:
            zones.append({"rings": [star(draw, (x, y), 3, 8, 30), star(draw, (x, y), 1, 2, 5)]})
            shapes.append(shapely.Polygon(zones[-1]["rings"][0], zones[-1]["rings"][1:]))
    points = draw.integers(-10, 11, (9, 2)).tolist()
    instance, areas = city(points, zones), shapely.get_parts(shapely.union_all(shapes))
    table = instance.zone_shares()
    for start, end in np.ndindex(table.shape):
        line = shapely.LineString([points[start], points[end]])
        entered = areas[shapely.intersects(areas, shapely.multipoints(line.coords))]
        inside = shapely.length(shapely.intersection(entered, line)).sum()
        assert table[start, end] * line.length == pytest.approx(inside, abs=1e-4)
        assert instance.zone_map.share(start, end) == pytest.approx(table[start, end], abs=1e-12)


def test_lines_through_corners_are_counted_once():
    square = {"rings": [[(-2, -2), (2, -2), (2, 2), (-2, 2), (-2, 0)]]}
    ends = [(4, 4), (-4, 0), (-4, -4), (0, 4), (4, -4), (2, 2), (0, 0)]
    assert city([(0, 0), *ends], [square]).zone_shares()[0, 1:].tolist() == [0.5] * 5 + [1, 1]


def test_a_circle_on_the_globe_has_its_radius_in_every_direction():
    zone = {"lat": 60, "lon": 10, "radius": 3}
    instance = city([(10, 60), (10.2, 60), (10, 60.1)], [zone], ("lon", "lat"), distance_unit="km")
    inside = instance.zone_shares() * instance.distance_table()
    assert inside[0, 1:] == pytest.approx([3, 3], rel=1e-4)


def test_geojson_gives_every_polygon_and_refuses_a_national_grid(tmp_path):
    def read(size):
        ring = [[0, 0, 7], [size, 0, 7], [size, size, 7], [0, 0, 7]]
        shapes = [{"type": "MultiPolygon", "coordinates": [[ring], [ring]]}, None]
        features = [{"type": "Feature", "geometry": shape} for shape in shapes]
        document = {"type": "FeatureCollection", "features": features}
        (tmp_path / "city.geojson").write_text(json.dumps(document))
        return read_zones("city.geojson", tmp_path, is_geographic=True)

    assert [zone.rings[0][1] for zone in read(1)] == [(1, 0), (1, 0)]
    with pytest.raises(InputError, match="WGS 84"):
        read(530_000)
