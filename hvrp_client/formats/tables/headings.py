"""Tells which field a heading names, and in what unit."""

import re
from collections.abc import Mapping, Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

from hvrp_client.formats.tables.cells import bare_word, narrowed
from hvrp_client.formats.tables.units import UNITS

_SUFFIXES = {
    *(word for dimension in ("length", "duration", "mass") for word in UNITS[dimension]),
    *("units", "deg", "degrees", "dd"),
}
_SINCE_MIDNIGHT = re.compile(r"(?i)[ _]?(?:since|after|from|past)[ _]?midnight")


class Claim(NamedTuple):
    field: str
    rank: int
    """The lower, the surer."""


CHOSEN = -1
"""The rank of a heading that the instance names."""
UNCLAIMED = 100


class Vocabulary:
    """For each field, patterns of bare headings: the surest first."""

    def __init__(self, headings: Mapping[str, Sequence[str]]) -> None:
        self.fields = tuple(headings)
        self._claims = [
            Claim(field, rank) for field in headings for rank in range(len(headings[field]))
        ]
        self._patterns = [headings[field][rank] for field, rank in self._claims]
        # Every cell near the top is tried as a heading, under every delimiter.
        self.claim = lru_cache(maxsize=1024)(self._claim)

    @cached_property
    def _any(self) -> re.Pattern[str]:
        named = (f"(?P<_{number}>{pattern})" for number, pattern in enumerate(self._patterns))
        return re.compile("|".join(named))

    def _claim(self, heading: str) -> Claim | None:
        found = self._any.fullmatch(self.split(heading)[0])
        return self._claims[int(found.lastgroup[1:])] if found and found.lastgroup else None

    def split(self, heading: str) -> tuple[str, str]:
        """A heading's bare name and unit: "Service time (h)" is "servicetime" in "h"."""
        heading = _SINCE_MIDNIGHT.sub("", narrowed(heading[:200]).strip())
        bracketed = re.fullmatch(r"(.+?)[(\[](.*)[)\]]", heading)
        # In "window (min)", unlike "window_min", the last word is a unit.
        if bracketed and bare_word(bracketed[2]) == "min":
            return bare_word(bracketed[1]), "min"
        if not self._any.fullmatch(bare_word(heading)):
            if bracketed:
                return bare_word(bracketed[1]), bare_word(bracketed[2])
            found = re.fullmatch(
                r"(.+?)(?:[\W_]+in)?(?:[\W_]+|(?=[A-Z][a-z]))([A-Z]?[a-z]+|[A-Z]+)\.?", heading
            )
            if found and found[2].lower() in _SUFFIXES:
                return bare_word(found[1]), found[2].lower()
        return bare_word(heading), ""
