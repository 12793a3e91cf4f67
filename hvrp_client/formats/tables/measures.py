"""Tells what a load is measured in, and brings it to the measures of the fleet."""

import re
from collections.abc import Collection, Mapping
from typing import Any

from hvrp_client.formats.tables.account import Account, Origin
from hvrp_client.formats.tables.cells import bare_word, cell_text, unquoted
from hvrp_client.formats.tables.header import Column
from hvrp_client.formats.tables.records import Records, measure
from hvrp_client.formats.tables.units import UNITS, Quantity, Unit, scaled, unit_in, unit_words

PLAIN = "load"
"""The name of a measure that nothing names, where there are several."""
_WORDS = {
    "pallets": "pallet|plts?$|palett|palets?$|europal|skids?$|stellpl",
    "parcels": "parcel|packages?$|pkgs?$|pakete|colis$|colli$",
    **{f"{word}s": f"{word}s?$" for word in ("cage", "crate", "tote", "case", "carton", "keg")},
    **{f"{word}s": f"{word}s?$" for word in ("tray", "bag", "bin", "piece", "drum", "cylinder")},
    "boxes": "box(es)?$",
    "ldm": "ldm$|lademeter",
    "weight": "weight|wt$|wgt$|payload|.*gewicht|nutzlast|poids|peso$|mass$",
    "volume": "volum|vol$|cube$|loadspace",
}
ONE_OF = {word: re.sub("(?<=x)es$|s$", "", word) for word in _WORDS}
"""The singular of each measure that is counted."""
_FAMILIES = {"weight": "mass", "volume": "volume"}


def load_unit(text: str) -> Unit | None:
    """The last unit of mass or volume in the text."""
    words = reversed(unit_words(text))
    return next((UNITS[d][w] for w in words for d in ("mass", "volume") if w in UNITS[d]), None)


def measure_named(text: str, known: Collection[str] = ()) -> str:
    """A unit such as "kg", or a word such as "weight" or "pallets". Empty if the text has none.

    `known` are the fleet's measures, which may have any names.
    """
    words = unit_words(text)
    unit = load_unit(text)
    # A lone letter is a unit only at the end: "Weight (t)", but not "T-shirts".
    if unit and (len(unit.name) > 1 or load_unit(words[-1]) or not {"t", "l", "g"} & set(words)):
        return unit.name
    for name in known:
        if _singular(name) in (_singular(text), *map(_singular, words)) and name != PLAIN:
            return name
    found = (name for w in reversed(words) for name, sign in _WORDS.items() if re.match(sign, w))
    return next(found, "")


def measure_of(records: Records, column: Column, known: Collection[str] = ()) -> str:
    """By its heading, or else by the units in its cells."""
    named = measure_named(column.wording, known)
    if column.is_stated:
        return measure_named(column.below, known) or column.below
    if named and named not in _FAMILIES:
        return named
    units = (found[1] for cell in records.filled(column).values() if (found := measure(cell)))
    return next(filter(None, (measure_named(unit, known) for unit in units if unit)), named)


def _singular(text: str) -> str:
    return bare_word(text).removesuffix("s")


def unit_of(name: str) -> Unit | None:
    """Of a measure that is named by its unit."""
    words = unit_words(name)
    return load_unit(name) if len(words) == 1 else None


def family(name: str) -> str:
    """The same for measures that convert into each other."""
    if unit := unit_of(name):
        return unit.dimension
    return _FAMILIES.get(name) or _singular(name)


def main_measure(measures: Collection[str]) -> str:
    """The one that a load without a unit most likely is in."""
    return min(measures, key=lambda name: (name != PLAIN, family(name) != "mass"), default="")


def counterpart(name: str, measures: Collection[str]) -> str | None:
    """The one of `measures` that a load in `name` counts against."""
    if name in measures:
        return name
    alike = [other for other in measures if family(other) == family(name)]
    return alike[0] if len(alike) == 1 else None


def quantity_of(name: str, given: str) -> Quantity:
    """For figures in the measure `given` that count in the measure `name`."""
    if family(name) == family(given) and (unit := unit_of(name)):
        return Quantity({unit.name: 1})
    dimension = family(given)
    return Quantity({dimension: 1} if dimension in ("mass", "volume") else {})


def written_load(given: Any, measures: Collection[str], account: Account, place: str) -> Any:
    """A load of the instance itself, such as "1.2 t" or { lb = 90 }, in the fleet's `measures`."""
    given = unquoted(given)
    if isinstance(given, str) and (found := measure(given)) and found[1]:
        given = {measure_named(found[1], measures) or found[1]: cell_text(found[0])}
    if not isinstance(given, Mapping):
        return given
    load = {}
    for name, amount in given.items():
        amount, own = unquoted(amount), counterpart(str(name), measures)
        if own is None or own in given or own in load or type(amount) not in (int, float):
            load[name] = amount
        elif (unit := unit_of(own)) and unit_in(name, unit.dimension):
            scale, _ = account.scale(name, quantity_of(own, name), Origin(place))
            load[own] = scaled(amount, scale)
        else:
            load[own] = amount
    return load
