"""What a table's cell means: an id, or a number with either decimal mark."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

from hvrp_client.formats.lines import NUMBER
from hvrp_client.formats.text import quoted
from hvrp_worker.problem.errors import InputError
from hvrp_worker.problem.quantities import MAX_NUMBER


class TypedNumber(NamedTuple):
    """A number that its file marks as one, so that no decimal mark is in doubt."""

    value: float
    shown: str


Cell = str | TypedNumber

OTHER_MARK = {".": ",", ",": "."}
INFINITY = {"inf", "+inf", "infinity", "∞"}
NO_VALUE = {"", "-", "–", "\u2014", "na", "n/a", "#n/a", "null", "none"}
FLAGS = {
    **dict.fromkeys(("1", "1.0", "true", "t", "yes", "y", "x", "wahr", "ja", "vrai", "oui"), True),
    **dict.fromkeys(("0", "0.0", "false", "f", "no", "n", "falsch", "nein", "faux", "non"), False),
}
FAILED_LOOKUP = "#N/A"
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))
_FULL_WIDTH = {0xFEE0 + code: code for code in range(0x21, 0x7F)}
_EITHER_WAY = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_PLAIN_DECIMAL = re.compile(r"-?[0-9]++\.[0-9]{4,}+")
_GROUPED = {
    mark: re.compile(
        rf"[+-]?[1-9][0-9]{{0,2}}([{other} '\u2019])[0-9]{{3}}"
        rf"(?:\1[0-9]{{3}})*+(?:[{mark}][0-9]*+)?"
    )
    for mark, other in OTHER_MARK.items()
}


def cell_text(cell: Cell) -> str:
    """The cell as it looks, so that cells that look the same are equal."""
    text = cell if isinstance(cell, str) else cell.shown
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    # Spreadsheets and their exporters keep leading zeros by writing ="007".
    if text.startswith('="') and text.endswith('"'):
        text = text[2:-1]
    return " ".join(text.split())


def narrowed(text: str) -> str:
    """With plain characters for the wide ones of East Asian keyboards."""
    return text if text.isascii() else text.translate(_FULL_WIDTH)


def bare_word(text: str) -> str:
    """Only the letters and digits, in lower case and without accents."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text[:200].casefold())))


def loose_key(cell: Cell) -> str:
    """The same for cells that differ only in what spreadsheets do to case and leading zeros."""
    text = cell_text(cell).casefold()
    whole = re.fullmatch(r"([0-9]++)(?:\.0)?", text)
    return (whole[1].lstrip("0") or "0") if whole else text


def is_blank(cell: Cell) -> bool:
    return not cell or cell_text(cell).lower() in NO_VALUE


def unquoted(value: Any) -> Any:
    """A TOML value with its quoted numbers as numbers, where they can be read only one way."""
    if isinstance(value, list):
        return [item if type(item) is float else unquoted(item) for item in value]
    if not isinstance(value, str):
        return value
    text = _digits(value)
    if text.lower() in INFINITY:
        return math.inf
    values = {float(text)} if NUMBER.fullmatch(text) else set(_readings(text).values())
    if len(values) != 1:
        return value
    number = values.pop()
    return int(number) if number.is_integer() and abs(number) <= MAX_NUMBER else number


def is_number(cell: Cell) -> bool:
    if isinstance(cell, TypedNumber):
        return True
    text = _digits(cell)
    return text.lower() in INFINITY or bool(_readings(text))


def _stating(decimal: str) -> str:
    return f'decimal = "{decimal}"'


@dataclass(frozen=True)
class NumberStyle:
    """How a table writes numbers. Only the likes of 1,234 depend on it."""

    decimal: str | None
    stated: bool = False
    line: Callable[..., str] = _stating
    """Writes the option that states a mark."""

    @classmethod
    def infer(
        cls,
        cells: Iterable[Cell],
        stated: str | None,
        delimiter: str | None,
        line: Callable[..., str] = _stating,
    ) -> Self:
        """The `stated` mark, or else the one that the cells which can be read only one way use."""
        if stated:
            return cls(stated, stated=True)
        texts = {_digits(cell) for cell in cells if isinstance(cell, str)}
        marks = {next(iter(found)) for found in map(_readings, texts) if len(found) == 1}
        # A comma-separated file comes from a system that writes decimal points.
        if not marks and delimiter == "," and not any("," in text for text in texts):
            return cls(".")
        return cls(marks.pop() if len(marks) == 1 else None, line=line)

    def read(self, cell: Cell, place: str, meaning: str, degrees: bool = False) -> float:
        """The cell's value, which is infinite only if it says so."""
        if isinstance(cell, TypedNumber):
            value = cell.value
        elif cell.isascii() and cell.isdigit():
            value = float(cell)
        elif (text := _digits(cell)).lower() in INFINITY:
            return math.inf
        else:
            value = self._choose(text.rstrip("°") if degrees else text, place, meaning, degrees)
        if not abs(value) <= MAX_NUMBER and cell != TypedNumber(math.inf, "inf"):
            raise InputError(
                f"{place}: {meaning} is {quoted(cell_text(cell))}. "
                f"It must be a number within the limit of {MAX_NUMBER:g}."
            )
        return value

    def _choose(self, text: str, place: str, meaning: str, degrees: bool) -> float:
        readings = _readings(text)
        if degrees and _EITHER_WAY.fullmatch(text):
            return min(readings.values(), key=abs)
        if self.decimal in readings:
            return readings[self.decimal]
        values = set(readings.values())
        if len(values) == 1 and not self.stated:
            return values.pop()
        fault = f"{place}: {meaning} is {quoted(text)}"
        if not values:
            example = "decimal degrees, such as -77.494" if degrees else "only the figure"
            raise InputError(f"{fault}, which is not a number. Write {example}.")
        if self.stated:
            raise InputError(f'{fault}, but decimal is "{self.decimal}". Correct one of them.')
        raise InputError(
            f"{fault}, which could be {min(values):g} or {max(values):g}. State the decimal mark "
            f'in the instance: {self.line(decimal=",")}, or else ".".'
        )


def _digits(cell: str) -> str:
    return narrowed(cell_text(cell)).replace("\u2212", "-")


def _readings(text: str) -> dict[str, float]:
    """The value under each decimal mark that gives one."""
    if _PLAIN_DECIMAL.fullmatch(text):  # Most coordinates, which a national list has many of.
        return {".": float(text)}
    readings = {}
    for mark, other in OTHER_MARK.items():
        if grouped := _GROUPED[mark].fullmatch(text):
            readings[mark] = float(text.replace(grouped[1], "").replace(",", "."))
        elif other not in text and NUMBER.fullmatch(plain := text.replace(",", ".")):
            readings[mark] = float(plain)
    return readings
