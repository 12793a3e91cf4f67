"""What is understood of an instance's files: its units, its columns, and the rows left out."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from hvrp_client.formats.tables.units import (
    OPEN_UNITS,
    VAGUE,
    Quantity,
    Unit,
    ratio,
    unit_called,
    unit_in,
    unit_words,
)

log = logging.getLogger(__name__)

NO_DISTANCE_UNIT = 'Add distance_unit = "km" or "mi", whichever the ranges and speeds are in.'


class Origin(NamedTuple):
    """Where a unit is named."""

    place: str
    restate: Callable[[str], str] = lambda unit: f'"{unit}" for the unit'
    """What to write to name another."""


class Source(NamedTuple):
    file: str
    field: str
    column: str
    unit: str


@dataclass
class Account:
    units: dict[str, tuple[Unit, Origin]] = field(default_factory=dict)
    """Of `OPEN_UNITS`. Where the instance states none, the first that a table names holds."""
    sources: list[Source] = field(default_factory=list)
    left_out: dict[tuple[str, str], list[int]] = field(default_factory=dict)
    """The numbers of rows, by their file and the reason."""
    unread: dict[str, list[str]] = field(default_factory=dict)
    node_files: dict[str, str] = field(default_factory=dict)
    vehicle_files: dict[str | None, str] = field(default_factory=dict)
    _said: set[str] = field(default_factory=set)

    def leave_out(self, place: str, reason: str) -> None:
        file, _, row = place.rpartition(", row ")
        if row.isdigit():
            self.left_out.setdefault((file, reason), []).append(int(row))

    def warn_once(self, message: str) -> None:
        if message not in self._said:
            self._said.add(message)
            log.warning("%s", message)

    def unit_name(self, role: str) -> str:
        return self.units[role][0].name if role in self.units else ""

    def scale(self, text: str, quantity: Quantity, origin: Origin) -> tuple[Fraction, str]:
        """What turns a figure in the units that `text` names into the instance's, and their name.

        The name is empty if the text has none.
        """
        scale, names = Fraction(1), {1: list[str](), -1: list[str]()}
        for target, power in quantity.powers.items():
            dimension = OPEN_UNITS.get(target) or unit_called(target).dimension
            if (given := unit_in(text, dimension)) is None:
                continue
            times = 100 if target == "length" and power < 0 and "100" in unit_words(text) else 1
            scale *= (times * self._ratio(given, target, origin)) ** power
            names[power].append(f"100 {given.name}" if times > 1 else given.name)
        return scale, " per ".join([" ".join(names[1]), *names[-1]]).strip()

    def _ratio(self, given: Unit, target: str, origin: Origin) -> Fraction:
        if target not in OPEN_UNITS:
            wanted, source = unit_called(target), origin
        elif target == "length" and target not in self.units and given.size < 1000:
            self.warn_once(
                f"{origin.place} is in {given.name}, and the instance has no "
                f"distance_unit, so the figures stay as they are. {NO_DISTANCE_UNIT}"
            )
            return Fraction(1)
        else:
            wanted, source = self.units.setdefault(target, (given, origin))
        found = ratio(given, wanted)
        for unit, named in ((given, origin), (wanted, source)) if found != 1 else ():
            if unit.name in VAGUE:
                taken, other, _ = VAGUE[unit.name]
                self.warn_once(
                    f"{named.place} is converted as {taken}. For {other} {unit.name}, write "
                    f"{named.restate(f'{other} {unit.name}')}."
                )
        return found
