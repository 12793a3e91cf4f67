"""Reads a plan, from our JSON or a VRPLIB solution."""

import re
from typing import Any

from hvrp_client.formats.plans.solutions import parse_solution
from hvrp_client.formats.plans.stops import EXAMPLE, check_length, read_ids
from hvrp_client.formats.tables.cells import cell_text
from hvrp_client.formats.text import FilePath, parse_json, read_text
from hvrp_worker.problem.errors import InputError
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.plan import Plan

PLAN_FORMAT = 1


def read_plan(path: FilePath, instance: Instance) -> Plan:
    """The plan as written. Whether it keeps the rules is for `evaluate` to say."""
    text, file = read_text(path), str(path)
    if re.match(r"\s*+[{\[/]", text):
        # Refuses before parsing. With its legs, a plan in the limits has fewer commas than this.
        check_length(text.count(",") // 4, file)
        return _parse_document(parse_json(text, file), file, instance)
    return parse_solution(text, file, instance)


def _parse_document(document: Any, file: str, instance: Instance) -> Plan:
    if not isinstance(document, dict) or not isinstance(document.get("rounds"), list):
        raise InputError(f'{file}: it has no list of "rounds". A plan looks like {EXAMPLE}.')
    version = document.get("format", PLAN_FORMAT)
    if str(version).removesuffix(".0") != str(PLAN_FORMAT):
        raise InputError(
            f"{file}: its format is {version!r:.40}, and this version of hvrp reads {PLAN_FORMAT}. "
            "Use the version that wrote it."
        )
    lookalikes = {cell_text(node_id): node_id for node_id in instance.index}
    rounds, count = [], 0
    for number, given in enumerate(document["rounds"], 1):
        listed = given.get("stops") if isinstance(given, dict) else given
        stops = read_ids(listed, f"{file}, round {number}", "stops")
        check_length(count := count + max(len(stops), 1), file)
        rounds.append(
            tuple(
                stop if stop in instance.index else lookalikes.get(cell_text(stop), stop)
                for stop in stops
            )
        )
    return Plan(tuple(rounds), read_ids(document.get("unserved") or [], file, "unserved"))
