"""What a table measures, in which unit, and how its cells are read."""

import logging
import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from hvrp_client.formats.tables.cells import Cell, NumberStyle, bare_word, cell_text, is_number
from hvrp_client.formats.tables.header import HeadedFile
from hvrp_client.formats.tables.records import measure
from hvrp_client.formats.tables.times import duration_minutes
from hvrp_client.formats.tables.units import METRES_IN, MINUTES_IN
from hvrp_client.formats.text import quoted
from hvrp_worker.problem.errors import InputError
from hvrp_worker.problem.quantities import MAX_NUMBER

log = logging.getLogger(__name__)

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
    units: dict[str, float]
    unit: str | None
    """That of the instance."""

    def converted(self, values: Values, unit: str | None, place: str, firm: bool = True) -> Values:
        """From `unit`, in place. One that is not `firm` was only seen in a heading."""
        if unit is None:
            return values
        if (size := self.units.get(bare_word(unit))) is None:
            choices = "m, km, mi, ft or yd" if self.units is METRES_IN else "s, min or h"
            raise InputError(f"{place}: the unit {quoted(unit)} is unknown. Give {choices}.")
        if self.unit is None and size < METRES_IN["km"]:
            fault = f"{place}: its distances are in {unit}, and the instance has no distance_unit"
            remedy = 'Add distance_unit = "km" or "mi", whichever the ranges and speeds are in.'
            if firm:
                raise InputError(f"{fault} to convert them to. {remedy}")
            log.warning("%s, so they stay as they are. %s", fault, remedy)
        if self.unit is not None and size != self.units[self.unit]:
            if size < self.units[self.unit]:
                values /= self.units[self.unit] / size
            else:
                values *= size / self.units[self.unit]
        return values


def distances_in(unit: str | None) -> Figure:
    return Figure("distances", "distance", "distance", METRES_IN, unit)


TRAVEL_MINUTES = Figure("travel_minutes", "time", "travel time", MINUTES_IN, "min")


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


def cell_reader(figure: Figure, unit: str | None) -> Callable[[Cell, NumberStyle, str, str], float]:
    """Reads any one cell, as a number of `unit`. It may also be "5.2 km", or the time 0:25."""
    size = figure.units.get(bare_word(unit or figure.unit or ""))

    def read(cell: Cell, style: NumberStyle, place: str, meaning: str) -> float:
        text = cell_text(cell)
        if text.lower() in BLANKS:
            return math.nan
        if size and figure is TRAVEL_MINUTES and (minutes := duration_minutes(text)) is not None:
            return minutes / size
        if size and text[-1].isalpha() and (found := measure(cell)) and found[1] in figure.units:
            return style.read(found[0], place, meaning) * (figure.units[found[1]] / size)
        return style.read(cell, place, meaning)

    return read


def unsound(values: Values) -> NDArray[np.bool_]:
    return ~((values >= 0) & ((values <= MAX_NUMBER) | (values == math.inf)))
