"""Reads an instance in our own TOML format."""

from pathlib import Path

from hvrp_client.formats.text import parse_toml
from hvrp_worker.problem.errors import validated
from hvrp_worker.problem.instance import Instance


def parse_toml_instance(text: str, path: Path, name: str) -> Instance:
    fields = {"name": name} | parse_toml(text, str(path))
    if "distances" in fields:
        fields["matrix"] = fields.pop("distances")
    return validated(Instance.model_validate, fields, str(path))
