"""Reads VRPLIB files: capacitated, electric, or with windows, prizes, reloads or mixed fleets."""

import re

from hvrp_client.formats.instances.public.vrplib.distances import distance_fields
from hvrp_client.formats.instances.public.vrplib.fleet import fleet_fields
from hvrp_client.formats.instances.public.vrplib.nodes import read_nodes
from hvrp_client.formats.instances.public.vrplib.parts import KEYWORDS, split
from hvrp_worker.problem.errors import validated
from hvrp_worker.problem.instance import Instance

TIME_KEYS = ("DISTANCE", "SERVICE_TIME", "VEHICLES_MAX_DURATION", "RELEASE_TIME")


def is_vrplib(head: list[str], text: str) -> bool:
    keywords = [re.split(r"[\s:]", line, maxsplit=1)[0].upper() in KEYWORDS for line in head]
    return sum(keywords) > 1 or (keywords[0] and ":" in head[0])


def parse_vrplib(text: str, file: str, name: str) -> Instance:
    parts = split(text, file)
    nodes = read_nodes(parts)
    # A unit of distance takes a unit of time.
    timed = parts.has_windows or any(key.startswith(TIME_KEYS) for key in parts.keys)
    fields = {"name": name, "nodes": nodes, "clock_times": not timed}
    fields |= distance_fields(parts, len(nodes)) | fleet_fields(parts, nodes, timed)
    return validated(Instance.model_validate, fields, file)
