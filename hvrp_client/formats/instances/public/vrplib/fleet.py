"""A VRPLIB file's vehicles, of which equal ones become one kind."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

from hvrp_client.formats.instances.public.vrplib.parts import ALLOWED, RELOADS, VEHICLE_KEYS, Parts
from hvrp_client.formats.lines import Line
from hvrp_worker.problem.errors import InputError, validated
from hvrp_worker.problem.nodes import Kind, Node
from hvrp_worker.problem.vehicles import MAX_KINDS, Vehicle

Fields = dict[str, Any]


def fleet_fields(parts: Parts, nodes: Sequence[Node], timed: bool) -> Fields:
    """The instance's fields that describe its vehicles, and its nodes if they call for some."""
    shared = _shared(parts) | ({"speed": 1.0} if timed else {})
    if not parts.lists_vehicles:
        # The capacitated sets' best plans often have more rounds than VEHICLES says.
        if "VEHICLES" in parts and (parts.has_windows or parts.has_fleet):
            shared["count"] = parts.whole("VEHICLES")
        return {"vehicle": shared}
    listed = _listed(parts, nodes)
    firsts: dict[tuple[Any, ...], int] = {}
    order = [firsts.setdefault(tuple(own.items()), at) for at, own in enumerate(listed, 1)]
    if len(firsts) > MAX_KINDS:
        raise InputError(
            f"{parts.file}: it has {len(firsts):,} kinds of vehicle, and the limit is {MAX_KINDS}."
        )
    allowed = {str(first): listed[first - 1].pop("allowed", None) for first in firsts.values()}
    skills, fields = _as_skills(parts, allowed, nodes)
    kinds = [
        validated(
            Vehicle.model_validate,
            shared
            | listed[first - 1]
            | {"name": str(first), "count": count, "skills": skills[str(first)]},
            f"{parts.file}, vehicle {first}",
        )
        for first, count in Counter(order).items()
    ]
    if order == sorted(order):
        return fields | {"vehicles": kinds}
    return fields | {"vehicles": kinds, "vehicle_order": list(map(str, order))}


def _as_skills(
    parts: Parts, allowed: dict[str, Any], nodes: Sequence[Node]
) -> tuple[dict[str, list[str]], Fields]:
    """Customers who allow the same kinds share a skill, which just those kinds have."""
    skills: dict[str, list[str]] = {kind: [] for kind in allowed}
    if ALLOWED not in parts:
        return skills, {}
    named: dict[tuple[str, ...], str] = {}
    marked = []
    for node in nodes:
        kinds = tuple(kind for kind, clients in allowed.items() if node.id in clients)
        if node.kind is not Kind.CUSTOMER or len(kinds) == len(allowed):
            marked.append(node)
            continue
        if not kinds:
            raise InputError(f"{parts.file}: no row of {ALLOWED} has node {node.id}. Add it.")
        if kinds not in named:
            named[kinds] = f"access-{len(named) + 1}"
            for kind in kinds:
                skills[kind].append(named[kinds])
        marked.append(node.with_changes(skills=(named[kinds],)))
    return skills, {"nodes": marked}


def _shared(parts: Parts) -> Fields:
    fields: Fields = {}
    for key, name in VEHICLE_KEYS.items():
        if key in parts and f"{key}_SECTION" in parts:
            raise parts.header(key).error(f"{key}_SECTION gives {key} too. Remove one.")
        if key in parts or (key == "CAPACITY" and "CAPACITY_SECTION" not in parts):
            fields[name] = _value(parts.header(key), key, parts.real(key))
    if "DISTANCE" in parts and parts.real("DISTANCE") != 0:
        if parts.has_windows or any(key.startswith("VEHICLES_MAX_DURATION") for key in parts.keys):
            raise parts.header("DISTANCE").error(
                "DISTANCE is not supported beside time windows or VEHICLES_MAX_DURATION. "
                "Give only VEHICLES_MAX_DURATION, which counts waiting too."
            )
        fields["max_round_hours"] = parts.positive("DISTANCE")
    if parts.is_electric:
        reach = parts.positive("ENERGY_CAPACITY") / parts.positive("ENERGY_CONSUMPTION")
        fields["battery"] = {"range": reach, "price": 1.0, "consumption": 1.0}
    return fields


def _listed(parts: Parts, nodes: Sequence[Node]) -> list[Fields]:
    """What the sections say of each vehicle, in the order of their numbers."""
    sections = {
        key: parts.rows(f"{key}_SECTION", name.replace("_", " "))
        for key, name in VEHICLE_KEYS.items()
        if f"{key}_SECTION" in parts
    }
    lists = {name: parts.lists(name) for name in (RELOADS, ALLOWED) if name in parts}
    every: dict[str, Any] = {f"{key}_SECTION": rows for key, rows in sections.items()} | lists
    count = parts.whole("VEHICLES") if "VEHICLES" in parts else max(map(len, every.values()))
    for name, rows in every.items():
        if not rows or len(rows) != count or (min(rows), max(rows)) != (1, count):
            raise InputError(
                f"{parts.file}: {name} has {len(rows):,} rows, and needs one for each "
                f"vehicle from 1 to {count:,}. Is the file cut short?"
            )
    listed: list[Fields] = [{} for _ in range(count)]
    for key, rows in sections.items():
        for number, (line, (figure,)) in rows.items():
            listed[number - 1][VEHICLE_KEYS[key]] = _value(line, key, figure)
    for number, (_, clients) in lists.get(ALLOWED, {}).items():
        listed[number - 1]["allowed"] = clients
    depots = {node.id for node in nodes if node.kind is Kind.DEPOT}
    for number, (line, places) in lists.get(RELOADS, {}).items():
        own = listed[number - 1]
        home = own.get("depot") or _shared(parts).get("depot")
        if places and set(places) != ({home} if home else depots):
            raise line.error("a vehicle reloads only at the depot that it left. Name just that.")
        if not places:
            own["reloads"] = 0
        elif "VEHICLES_MAX_RELOADS" not in parts:
            own.setdefault("reloads", math.inf)
    return listed


def _value(line: Line, key: str, figure: float) -> float | str | None:
    if figure < 0 or (figure == 0 and key == "CAPACITY"):
        least = "above 0" if key == "CAPACITY" else "0 or more"
        raise line.error(f"{key} is {figure:.10g}. It must be {least}.")
    if key == "VEHICLES_DEPOT":
        return f"{figure:.10g}"
    # A duration or a distance of 0 is the sets' way to say that there is no limit.
    return None if key.startswith("VEHICLES_MAX_D") and figure == 0 else figure
