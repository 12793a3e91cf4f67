"""What the row-by-row formats share: type letters, times, and lines like "Q capacity /60/"."""

import re
from collections.abc import Mapping

from hvrp_client.formats.lines import Line
from hvrp_client.formats.text import quoted
from hvrp_worker.problem.errors import InputError
from hvrp_worker.problem.nodes import Kind

PARAMETER = re.compile(r"(\w++)[^/]*+/([^/]*+)/")
TIMED_COLUMNS = ("x", "y", "demand", "ready time", "due date", "service time")


class Parameters:
    """The figures below the nodes, by the symbol that their line begins with."""

    def __init__(self, file: str, meanings: Mapping[str, str]) -> None:
        self.file, self.meanings = file, meanings
        self.values: dict[str, Line] = {}

    def take(self, line: Line) -> bool:
        """Whether the line is a parameter. One that has no meaning here is refused."""
        found = PARAMETER.fullmatch(line.text)
        if found is None:
            return False
        symbol = found[1].lower()
        if symbol not in self.meanings:
            raise line.error(f"the parameter {quoted(line.text)} is not supported.")
        if symbol in self.values:
            raise line.error(f"{found[1]} is given twice. Remove one.")
        self.values[symbol] = line._replace(text=found[2].strip())
        return True

    def positive(self, symbol: str, or_zero: bool = False) -> float:
        meaning = f"the {self.meanings[symbol]}"
        if symbol not in self.values:
            raise InputError(f"{self.file}: the line with {meaning} is missing. Is it cut short?")
        value = self.values[symbol]
        if or_zero and value.real(value.text, meaning) == 0:
            return 0.0
        return value.positive(value.text, meaning)


def kind_of(line: Line, letter: str, station: Kind) -> Kind:
    kinds = {"d": Kind.DEPOT, "f": station, "c": Kind.CUSTOMER}
    if letter.lower() not in kinds:
        raise line.error(f"the type {quoted(letter)} is unknown. Choose from: d, f, c.")
    return kinds[letter.lower()]


def timed_fields(line: Line, words: list[str]) -> dict[str, float]:
    """A node's fields from the words of `TIMED_COLUMNS`."""
    x, y, demand, ready, due, service = (
        line.real(word, f"the {meaning}")
        for word, meaning in zip(words, TIMED_COLUMNS, strict=True)
    )
    return {"x": x, "y": y, "demand": demand} | window(line, ready, due) | stay(line, service)


def window(line: Line, ready: float, due: float) -> dict[str, float]:
    """The file's unit of time stands for the hour."""
    if due < ready:
        raise line.error(f"the window ends at {due:.10g}, before it begins at {ready:.10g}.")
    return {"earliest": ready, "latest": due}


def stay(line: Line, service: float) -> dict[str, float]:
    if service < 0:
        raise line.error(f"the service time is {service:.10g}. It must be 0 or more.")
    return {"service_minutes": 60 * service}
