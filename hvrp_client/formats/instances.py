"""Reads an instance from a file of any supported format, recognised by its content."""

import re
from pathlib import Path

from hvrp_client.formats.green_vrp import parse_andelmin, parse_erdogan
from hvrp_client.formats.text import FilePath, read_text
from hvrp_client.formats.toml_instance import parse_toml_instance
from hvrp_client.formats.vrplib import parse_vrplib
from hvrp_worker.problem.instance import Instance


def read_instance(path: FilePath) -> Instance:
    text, name = read_text(path), Path(path).stem
    if re.search(r"(?im)^\s*(DIMENSION\s*:|NODE_COORD_SECTION)", text):
        return parse_vrplib(text, str(path), name)
    if re.match(r"(?i)\s*ID\s+Type", text):
        return parse_erdogan(text, str(path), name)
    if re.match(r"\s*\w+( +[\d.]+){7}", text):
        return parse_andelmin(text, str(path), name)
    return parse_toml_instance(text, Path(path), name)
