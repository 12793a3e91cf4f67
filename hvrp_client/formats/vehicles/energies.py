"""Tells which of a row's figures are the battery's and which the tank's."""

import re
from collections.abc import Callable, Mapping
from typing import Any

from hvrp_client.formats.text import quoted
from hvrp_client.formats.vehicles.synonyms import EITHER, ENERGIES, energy_named_in
from hvrp_worker.problem.errors import InputError

Fields = dict[str, Any]

OF_ONE = ("range", "consumption", "economy", "price", "co2", "co2_per_distance")
"""What cannot be the same for both energies."""
_HYBRID = re.compile("(?i)hybrid|phev|plug")


def nested_keys(
    flat: Fields,
    place: str,
    defaults: Mapping[str, Any] = {},
    line: Callable[..., str] | None = None,
) -> Fields:
    """With the keys of the battery and of the tank below them.

    `line` writes the options of the table that the row is from.
    """
    fields = {key: value for key, value in flat.items() if value is not None}
    energies: dict[str, Fields] = {energy: {} for energy in ENERGIES}
    for key in list(fields):
        energy, _, own_key = key.partition("_")
        if energy in energies:
            energies[energy][own_key] = fields.pop(key)
    either = {key: fields.pop(key) for key in (*EITHER, "co2_per_distance") if key in fields}
    fuel = fields.pop("energy", "")
    is_hybrid = bool(_HYBRID.search(fuel))
    _share_out(either, energies, fuel, fields.get("name", ""), place)
    fields = {key: value for key, value in defaults.items() if key not in ENERGIES} | fields
    for energy, own in energies.items():
        usual = defaults.get(energy, {})
        if not isinstance(usual, dict):
            fields[energy] = usual  # For the model to refuse.
            continue
        is_other = energy_named_in(fuel) not in (None, energy) or own.get("range") == 0
        is_usual = usual.keys() & {"range", "size"} and not is_other
        if _is_fitted(own) or is_usual or (is_hybrid and any(map(_is_fitted, energies.values()))):
            fields[energy] = _completed(own, usual)
            if line:
                _check(fields[energy], energy, fuel if is_hybrid else "", place, line)
    return fields


def _is_fitted(keys: Fields) -> bool:
    """Whether the vehicle has this energy at all: a price alone may fill a whole column."""
    telling = map(keys.get, ("range", "size", "consumption", "economy"))
    return keys.get("range") != 0 and any(telling)


def _share_out(
    either: Fields, energies: dict[str, Fields], fuel: str, name: str, place: str
) -> None:
    """Gives the figures under headings such as "range" or "price" to their energies."""
    meant = [energy for energy, keys in energies.items() if _is_fitted(keys)]
    owner = meant
    if named := energy_named_in(fuel):
        meant = owner = [named]
    elif _HYBRID.search(fuel):
        meant = list(ENERGIES)
        is_tank_whole = energies["tank"].keys() & {"range", "size"} and "battery" not in owner
        owner = ["battery" if is_tank_whole and "consumption" not in either else "tank"]
    elif "range" in either and not meant and (named := energy_named_in(name)):
        meant = owner = [named]
    if ("range" in either and not meant) or (len(owner) > 1 and either.keys() & OF_ONE[:5]):
        key = next(iter(either))
        remedy = ', or add a column "fuel" with electric or diesel'
        if fuel:
            remedy = f", or write electric, diesel or plug-in hybrid for {quoted(fuel)}"
        raise InputError(
            f"{place}: it is not clear whether the {key} is the battery's or the tank's. Head the "
            f"column battery_{key} or tank_{key}{remedy * (not meant)}."
        )
    if len(meant) > 1:
        either.pop("co2_per_distance", None)  # A hybrid's is a blend of both.
    for energy in meant:
        own = {key: value for key, value in either.items() if energy in owner or key not in OF_ONE}
        energies[energy] = own | energies[energy]


def _completed(own: Fields, usual: Fields) -> Fields:
    """Of range, size and consumption, any two give the third."""
    keys = dict(own)
    if keys.get("size") and keys.get("range"):
        size = keys.pop("size")
        if not (keys.get("consumption") or keys.get("economy")):
            keys["consumption"] = size / keys["range"]
    for rivals in ({"consumption", "economy"}, {"range", "size"}):
        if keys.keys() & rivals:
            usual = {key: value for key, value in usual.items() if key not in rivals}
    keys = usual | keys
    if keys.get("size") == 0:
        del keys["size"]
    use = keys.get("consumption") or (1 / keys["economy"] if own.get("economy") else None)
    if (emitted := keys.pop("co2_per_distance", None)) and isinstance(use, int | float):
        keys.setdefault("co2", emitted / use)
    return keys


def _check(keys: Fields, energy: str, hybrid: str, place: str, line: Callable[..., str]) -> None:
    """Lists of vehicles seldom say what energy costs."""
    given = {{"economy": "consumption", "size": "range"}.get(key, key) for key in keys}
    if missing := [key for key in ("range", "consumption", "price") if key not in given]:
        fault, other = f"the {energy} has no {' and no '.join(missing)}", ""
        if hybrid:
            fault = f"{quoted(hybrid)} has both a battery and a tank, and {fault}"
            other = " If it never plugs in, write petrol or diesel as its fuel."
        raise InputError(
            f"{place}: {fault}. Add a column such as {energy}_{missing[0]}, or give one figure for "
            f"all rows: {line(defaults={energy: dict.fromkeys(missing, ...)})}.{other}"
        )
