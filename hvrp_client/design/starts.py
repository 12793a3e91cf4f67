"""A config's `start`: the plan that every run on an instance begins from."""

import json
import os
from collections.abc import Mapping
from pathlib import Path

from hvrp_client.formats.files import safe_name
from hvrp_client.formats.plans.reading import PLAN_FORMAT, read_plan
from hvrp_client.formats.text import printable, quoted
from hvrp_client.solving.starts import usable_start
from hvrp_worker.problem.errors import InputError
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.plan import Plan


def read_start(given: object, instance: Instance, folder: Path, file: str) -> Plan:
    if isinstance(given, Plan):
        plan = given
    elif not isinstance(given, str | os.PathLike) or "\0" in str(given):
        raise InputError(f"{file}, start: {quoted(given)} is not the name of a plan's file.")
    else:
        plan = read_plan(_found(os.fspath(given), folder, file), instance)
    try:
        return usable_start(instance, plan)
    except InputError as error:
        raise InputError(f"{file}, start for {printable(instance.name)}: {error}") from None


def _found(written: str, folder: Path, file: str) -> Path:
    expanded = os.path.expanduser(written)  # noqa: PTH111 - pathlib's raises for an unknown user.
    for spelling in (expanded, expanded.replace("\\", "/")):
        if os.path.isfile(folder / spelling):  # noqa: PTH113 - pathlib's raises for a long name.
            return folder / spelling
    raise InputError(
        f"{file}, start: there is no file {quoted(written)}. "
        "Paths count from the config's own folder."
    )


def start_file(instance_name: str) -> str:
    """Where a results folder keeps its copy."""
    return f"starts/{safe_name(instance_name)}.json"


def start_files(starts: Mapping[str, Plan]) -> dict[str, str]:
    """The text of each copy, by its path."""
    return {
        start_file(name): json.dumps(
            {"format": PLAN_FORMAT, "rounds": [one._asdict() for one in plan.planned_rounds]}
        )
        for name, plan in starts.items()
    }
