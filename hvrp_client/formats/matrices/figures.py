"""What a table measures, in which unit, and how its cells are read."""

import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from hvrp_client.formats.matrices.labels import Labels
from hvrp_client.formats.tables.account import NO_DISTANCE_UNIT, Account, Origin, Source
from hvrp_client.formats.tables.cells import Cell, NumberStyle, cell_text, is_number
from hvrp_client.formats.tables.header import HeadedFile
from hvrp_client.formats.tables.records import measure
from hvrp_client.formats.tables.times import duration_minutes
from hvrp_client.formats.tables.units import (
    LENGTH,
    MINUTES,
    UNITS,
    Quantity,
    Unit,
    ratio,
    scaled,
    unit_called,
    unit_in,
)
from hvrp_client.formats.text import quoted
from hvrp_worker.problem.errors import InputError
from hvrp_worker.problem.quantities import MAX_NUMBER

Values = NDArray[np.float64]
"""NaN stands for an empty cell."""

BLANKS = {"", "-", "–", "\u2014", "x"}
RULE = f"It must be from 0 to {MAX_NUMBER:g}, or inf for no road."
_PLAIN_ROW = {mark: re.compile(f"[0-9{mark or ''}eE+infI |-]*+") for mark in (".", ",", None)}


class MatrixFile(HeadedFile):
    unit: str | None = None
    no_road_if_absent: bool = False


class Figure(NamedTuple):
    key: str
    """In the instance."""
    field: str
    """In `columns`."""
    noun: str
    dimension: str
    quantity: Quantity


DISTANCES = Figure("distances", "distance", "distance", "length", LENGTH)
TRAVEL_MINUTES = Figure("travel_minutes", "time", "travel time", "duration", MINUTES)


@dataclass
class Request:
    """One figure, from one file, among some places."""

    source: MatrixFile
    figure: Figure
    labels: Labels
    account: Account

    def unit(self, heading: str | None) -> Unit | None:
        """The stated one, or else that in the heading."""
        stated, dimension = self.source.unit, self.figure.dimension
        unit = unit_in(stated or heading or "", dimension)
        if stated and unit is None:
            choices = "m, km, mi, ft or yd" if self.figure is DISTANCES else "s, min or h"
            raise InputError(
                f"{self.source.file}: the unit {quoted(stated)} is unknown. Give {choices}."
            )
        return unit

    def converted(
        self, values: Values, unit: Unit | None, place: str, column: str = "", firm: bool = False
    ) -> Values:
        """From `unit`, in place. One that is neither stated nor `firm` was seen in a heading."""
        name = unit.name if unit else ""
        self.account.sources.append(Source(place, self.figure.key, column, name))
        if unit is None:
            return values
        is_small = self.figure is DISTANCES and unit.size < 1000
        if (firm or self.source.unit) and is_small and not self.account.unit_name("length"):
            raise InputError(
                f"{place}: its distances are in {name}, and the instance has no distance_unit "
                f"to convert them to. {NO_DISTANCE_UNIT}"
            )
        scale, _ = self.account.scale(name, self.figure.quantity, Origin(f"{place}: the table"))
        if scale != 1:
            values *= scale.numerator
            values /= scale.denominator
        return values

    def cell_reader(self, unit: Unit | None) -> Callable[[Cell, NumberStyle, str, str], float]:
        """Reads any one cell, as a number of `unit`. It may also be "5.2 km", or the time 0:25."""
        figure = self.figure
        own = self.account.unit_name("length") if figure is DISTANCES else "min"
        wanted = unit or unit_in(own, figure.dimension)

        def read(cell: Cell, style: NumberStyle, place: str, meaning: str) -> float:
            text = cell_text(cell)
            if text.lower() in BLANKS:
                return math.nan
            minutes = duration_minutes(text) if figure is TRAVEL_MINUTES else None
            if wanted and minutes is not None:
                return scaled(minutes, ratio(unit_called("min"), wanted))
            found = measure(cell) if text[-1].isalpha() else None
            if wanted and found and (given := UNITS[figure.dimension].get(found[1])):
                return scaled(style.read(found[0], place, meaning), ratio(given, wanted))
            return style.read(cell, place, meaning)

        return read


def is_figure(cell: Cell) -> bool:
    return is_number(cell) or duration_minutes(cell_text(cell)) is not None


def plain_numbers(cells: Sequence[Cell], style: NumberStyle) -> Values | None:
    """Nearly all cells of a large file are plain, and are read ten times faster this way."""
    with suppress(TypeError, ValueError):
        joined = "|".join(cast(Sequence[str], cells))
        if _PLAIN_ROW[style.decimal].fullmatch(joined):
            # Twice, since the matches in a run of empty cells overlap.
            filled = f"|{joined}|".replace("||", "|nan|").replace("||", "|nan|")[1:-1]
            values = np.loadtxt([filled.replace(",", ".")], delimiter="|", ndmin=1)
            overflowed = np.isinf(values).sum() > joined.count("nf")
            if len(values) == len(cells) and not overflowed:
                return values
    return None


def unsound(values: Values) -> NDArray[np.bool_]:
    return ~((values >= 0) & ((values <= MAX_NUMBER) | (values == math.inf)))
