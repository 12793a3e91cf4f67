"""Reads a column of figures, or one written in the instance, in the instance's units."""

import logging
import re
from collections.abc import Mapping
from fractions import Fraction
from statistics import median
from typing import Any

from hvrp_client.formats.tables.account import Account, Origin
from hvrp_client.formats.tables.cells import Cell, NumberStyle, cell_text, is_number, unquoted
from hvrp_client.formats.tables.header import Column
from hvrp_client.formats.tables.records import Records, measure
from hvrp_client.formats.tables.units import (
    OPEN_UNITS,
    UNITS,
    Quantity,
    scaled,
    unit_called,
    unit_in,
    unit_words,
)
from hvrp_client.formats.text import quoted
from hvrp_worker.problem.errors import InputError

log = logging.getLogger(__name__)

LONG_STAY = 120
NO_STAY = 300
"""Minutes from which 02:30 is doubted as hours and minutes, and from which it cannot be those."""
UNIT_WORDS = {"s": "seconds", "min": "minutes", "h": "hours", "m": "metres", "W": "watts"}
_COLONS = re.compile(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
_TWO_PARTS = re.compile(r"(?i)(\d+) ?h(?:rs?|ours?)? ?([0-5]?\d) ?(?:m|mins?|minutes)?")


def read_figures(
    records: Records,
    column: Column,
    field: str,
    quantity: Quantity,
    style: NumberStyle,
    cells: Mapping[int, Cell] | None = None,
) -> dict[int, float]:
    """By the index of their row. `cells` are those to read, if not all that are filled."""
    header = records.header
    records.check_calculated([column])
    cells = records.filled(column) if cells is None else cells
    origin = header.origin(column)
    scales = {"": header.account.scale(column.wording, quantity, origin)}
    if column.is_stated and quantity.powers and not scales[""][1] and ":" not in column.below:
        raise header.error(
            f"units gives {quoted(column.below)} for {quoted(column.heading)}, which is no unit "
            f"of {field}. Choose from: {_choices(quantity)}."
        )
    values = _durations(records, column, quantity, cells)
    units, bare = dict.fromkeys(["clock"] * bool(values)), []
    for index, cell in cells.items():
        if index in values:
            continue
        number, own = measure(cell) or (cell, "")
        if own not in scales:
            if _contradicts(own, quantity):
                raise InputError(
                    f"{records.at(index)}: {quoted(column.heading)} is {quoted(cell_text(cell))}, "
                    f"which is no unit of {field}. Write a number, or choose from: "
                    f"{_choices(quantity)}."
                )
            scales[own] = header.account.scale(f"{column.wording} {own}", quantity, origin)
        scale, unit = scales[own]
        values[index] = scaled(style.read(number, records.at(index), quoted(column.heading)), scale)
        units[unit] = None
        bare += [values[index]] * (not unit)
    if absurd := _absurdity(bare, quantity):
        usual, likely = absurd
        guess = likely if likely.startswith("per ") else f"in {UNIT_WORDS.get(likely, likely)}"
        fault = (
            f"{origin.place} is about {usual:g} with no unit, which is unlikely as "
            f"{_own_unit(quantity, header.account)}. Is it {guess}? "
            f"Then write {origin.restate(likely)}. If it is right, give its own unit there."
        )
        if quantity.powers == {"h": 1}:  # A limit that binds nothing would not show in the plan.
            raise InputError(fault)
        log.warning("%s", fault)
    header.note(field, column, ", ".join(filter(None, units)))
    return values


def _contradicts(unit: str, quantity: Quantity) -> bool:
    """Whether a cell's unit is a known one of something else. "2 vans" is just 2."""
    words = unit_words(unit)
    named = {name for name, units in UNITS.items() if any(word in units for word in words)}
    own = {OPEN_UNITS.get(target) or unit_called(target).dimension for target in quantity.powers}
    if own & {"duration", "mass", "power"} and len(own) == 1:
        return not named & own
    return bool(own and named - {"money"}) and not named & own and "money" not in own


def _choices(quantity: Quantity) -> str:
    dimensions = (OPEN_UNITS.get(name) or unit_called(name).dimension for name in quantity.powers)
    return ", ".join(dict.fromkeys(unit.name for d in dimensions for unit in UNITS[d].values()))


def _own_unit(quantity: Quantity, account: Account) -> str:
    names = (
        account.unit_name(target) or ("units" if target in OPEN_UNITS else target)
        for target in quantity.powers
        if target != "kWh" or "fuel" not in quantity.powers
    )
    return " per ".join(UNIT_WORDS.get(name, name) for name in names)


def _absurdity(values: list[float], quantity: Quantity) -> tuple[float, str] | None:
    """The usual value and its likelier unit, if the column cannot be in the instance's."""
    if not (values := [value for value in values if 0 < value < float("inf")]):
        return None
    usual = median(values)
    if max(values) < quantity.least[0]:
        return usual, quantity.least[1]
    passed = [limit for limit in quantity.most if usual >= limit]
    return (usual, quantity.most[max(passed)]) if passed else None


def _durations(
    records: Records, column: Column, quantity: Quantity, cells: Mapping[int, Cell]
) -> dict[int, float]:
    """The cells that are written like a clock: 0:15, 01:30:00 or 1h 30m."""
    own = next((name for name in ("min", "h") if quantity.powers == {name: 1}), None)
    if own is None:
        return {}
    texts = {index: cell_text(cell) for index, cell in cells.items()}
    parts = {
        index: found
        for index, text in texts.items()
        if (found := _COLONS.fullmatch(text) or _TWO_PARTS.fullmatch(text))
    }
    minutes = {index: _minutes(found) for index, found in parts.items()}
    doubtful = [index for index in parts if texts[index].count(":") == 1]
    if doubtful and _are_seconds(records, column, own, {i: minutes[i] for i in doubtful}):
        minutes |= {index: minutes[index] / 60 for index in doubtful}
    return {index: round(value / (60 if own == "h" else 1), 9) for index, value in minutes.items()}


def _minutes(found: re.Match[str]) -> float:
    hours, minutes, seconds, *_ = *found.groups(), None
    return 60 * int(hours) + int(minutes) + float(seconds or 0) / 60


def _are_seconds(records: Records, column: Column, own: str, minutes: Mapping[int, float]) -> bool:
    """Whether 02:30 is minutes and seconds, in a column whose cells give these `minutes` if not."""
    if form := re.findall(r"(?i)\b(h{1,2}:?mm|mm?:?ss)", column.wording):
        return form[-1].lower().startswith("m")
    unit = unit_in(column.wording, "duration")
    if own == "h" or (unit and unit.name == "h"):
        return False
    usual, index = median(minutes.values()), max(minutes, key=minutes.__getitem__)
    are_seconds = usual >= (LONG_STAY if unit else NO_STAY)
    if usual >= LONG_STAY or (unit and minutes[index] >= 60):
        log.warning(
            "%s: %s under %s is read as %s. If that is wrong, write %s.",
            *(records.at(index), quoted(records.texts(column)[index]), quoted(column.heading)),
            "minutes and seconds" if are_seconds else "hours and minutes",
            records.header.origin(column).restate("hh:mm" if are_seconds else "mm:ss"),
        )
    return are_seconds


def written_figure(value: Any, quantity: Quantity, account: Account, place: str) -> Any:
    """A value of the instance itself, which may have its unit: "450 min". Others pass through."""
    value = unquoted(value)
    if not isinstance(value, str) or is_number(value) or not (found := measure(value)):
        return value
    scale, unit = account.scale(found[1], quantity, Origin(place))
    number = unquoted(cell_text(found[0]))
    return scaled(number, Fraction(scale)) if unit and not isinstance(number, str) else value
