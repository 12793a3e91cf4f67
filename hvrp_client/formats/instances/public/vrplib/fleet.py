"""A VRPLIB file's vehicles, of which equal ones become one kind."""

from collections import Counter
from typing import Any

from hvrp_client.formats.instances.public.vrplib.parts import VEHICLE_KEYS, Parts
from hvrp_client.formats.lines import Line
from hvrp_worker.problem.errors import InputError, validated
from hvrp_worker.problem.instance import MAX_KINDS
from hvrp_worker.problem.vehicles import Vehicle

Fields = dict[str, Any]


def fleet_fields(parts: Parts, timed: bool) -> Fields:
    """The instance's fields that describe its vehicles."""
    shared = _shared(parts) | ({"speed": 1.0} if timed else {})
    if not parts.lists_vehicles:
        # The capacitated sets' best plans often have more rounds than VEHICLES says.
        if "VEHICLES" in parts and (parts.has_windows or parts.has_fleet):
            shared["count"] = parts.whole("VEHICLES")
        return {"vehicle": shared}
    listed = _listed(parts)
    firsts: dict[tuple[Any, ...], int] = {}
    order = [firsts.setdefault(tuple(own.values()), at) for at, own in enumerate(listed, 1)]
    if len(firsts) > MAX_KINDS:
        raise InputError(
            f"{parts.file}: it has {len(firsts):,} kinds of vehicle, and the limit is {MAX_KINDS}."
        )
    kinds = [
        validated(
            Vehicle.model_validate,
            shared | listed[first - 1] | {"name": str(first), "count": count},
            f"{parts.file}, vehicle {first}",
        )
        for first, count in Counter(order).items()
    ]
    if order == sorted(order):
        return {"vehicles": kinds}
    return {"vehicles": kinds, "vehicle_order": list(map(str, order))}


def _shared(parts: Parts) -> Fields:
    fields: Fields = {}
    for key, name in VEHICLE_KEYS.items():
        if key in parts and f"{key}_SECTION" in parts:
            raise parts.header(key).error(f"{key}_SECTION gives {key} too. Remove one.")
        if key in parts or (key == "CAPACITY" and "CAPACITY_SECTION" not in parts):
            fields[name] = _value(parts.header(key), key, parts.real(key))
    if "DISTANCE" in parts and parts.real("DISTANCE") != 0:
        if parts.has_windows or any(key.startswith("VEHICLES_MAX") for key in parts.keys):
            raise parts.header("DISTANCE").error(
                "DISTANCE is not supported beside time windows or VEHICLES_MAX_DURATION. "
                "Give only VEHICLES_MAX_DURATION, which counts waiting too."
            )
        fields["max_round_hours"] = parts.positive("DISTANCE")
    if parts.is_electric:
        reach = parts.positive("ENERGY_CAPACITY") / parts.positive("ENERGY_CONSUMPTION")
        fields["battery"] = {"range": reach, "price": 1.0, "consumption": 1.0}
    return fields


def _listed(parts: Parts) -> list[Fields]:
    """What the sections say of each vehicle, in the order of their numbers."""
    sections = {
        key: parts.rows(f"{key}_SECTION", name.replace("_", " "))
        for key, name in VEHICLE_KEYS.items()
        if f"{key}_SECTION" in parts
    }
    count = parts.whole("VEHICLES") if "VEHICLES" in parts else max(map(len, sections.values()))
    for key, rows in sections.items():
        if not rows or len(rows) != count or (min(rows), max(rows)) != (1, count):
            raise InputError(
                f"{parts.file}: {key}_SECTION has {len(rows):,} rows, and needs one for each "
                f"vehicle from 1 to {count:,}. Is the file cut short?"
            )
    listed: list[Fields] = [{} for _ in range(count)]
    for key, rows in sections.items():
        for number, (line, (figure,)) in rows.items():
            listed[number - 1][VEHICLE_KEYS[key]] = _value(line, key, figure)
    return listed


def _value(line: Line, key: str, figure: float) -> float | str | None:
    if figure < 0 or (figure == 0 and key == "CAPACITY"):
        least = "above 0" if key == "CAPACITY" else "0 or more"
        raise line.error(f"{key} is {figure:.10g}. It must be {least}.")
    if key == "VEHICLES_DEPOT":
        return f"{figure:.10g}"
    # A duration of 0 is the sets' way to say that there is no limit.
    return None if key == "VEHICLES_MAX_DURATION" and figure == 0 else figure
