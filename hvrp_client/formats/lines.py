"""The numbered lines of the public formats, and the numbers on them."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from hvrp_client.formats.text import quoted
from hvrp_worker.problem.errors import InputError
from hvrp_worker.problem.quantities import MAX_NUMBER

NUMBER = re.compile(r"[+-]?(?:\d++\.?\d*+|\.\d++)(?:[eE][+-]?\d++)?", re.ASCII)


class Line(NamedTuple):
    file: str
    number: int
    text: str

    @property
    def place(self) -> str:
        return f"{self.file}, line {self.number}"

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.place}: {cause}")

    def fields(self, *meanings: str) -> list[str]:
        """The line's words, which must be one for each meaning."""
        words = self.text.split(maxsplit=len(meanings))
        if len(words) != len(meanings):
            raise self.error(
                f"expected {len(meanings)} values ({', '.join(meanings)}), "
                f"but the line is {quoted(self.text)}."
            )
        return words

    def real(self, word: str, meaning: str) -> float:
        if not NUMBER.fullmatch(word):
            raise self.error(f"{meaning} is {quoted(word)}. Write a number such as 12.5.")
        if abs(float(word)) > MAX_NUMBER:
            raise self.error(f"{meaning} is {quoted(word)}, beyond the limit of {MAX_NUMBER:g}.")
        return float(word)

    def positive(self, word: str, meaning: str) -> float:
        value = self.real(word, meaning)
        if value <= 0:
            raise self.error(f"{meaning} is {quoted(word)}. It must be above 0.")
        return value

    def whole(self, word: str, meaning: str) -> int:
        if not re.fullmatch(r"[0-9]{1,30}", word):
            raise self.error(f"{meaning} is {quoted(word)}. Write a whole number, 0 or more.")
        return int(word)


def numbered_lines(text: str, file: str) -> Iterator[Line]:
    """The lines that are neither blank nor a # comment, trimmed."""
    number, counted_to = 1, 0
    for found in re.finditer(r"(?m)^[^\S\n]*+([^#\s].*)", text):
        number += text.count("\n", counted_to, found.start())
        counted_to = found.start()
        yield Line(file, number, found[1].rstrip())
