"""The kinds of number that an instance holds, with their limits and their written forms."""

import datetime
import math
import re
from collections.abc import Mapping
from itertools import pairwise
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    TypeAdapter,
)

MAX_NUMBER = 1e9
MIN_POSITIVE = 1e-9
MAX_COUNT = 1_000_000
MOST_POWER_STEPS = 32
MOST_MEASURES = 16
TOLERANCE = 1e-9
"""The share by which a range, time or load may pass its limit, to allow for rounding."""

Steps = tuple[tuple[float, float], ...]
"""Pairs of a share full and the kW from there on."""

_CLOCK = re.compile(r"(?i)(\d{1,3})(?::([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?)?\s*(?:([ap])\.?m\.?)?")


def hours_of(clock: str) -> float | None:
    """The hours since midnight of a text like 8:30, 08:30:00, 25:00 or 8 PM. None if it is none."""
    found = _CLOCK.fullmatch(clock.strip())
    if not found or not (found[2] or found[4]):
        return None
    hours = int(found[1])
    if found[4]:
        if not 1 <= hours <= 12:
            return None
        hours = hours % 12 + (12 if found[4] in "pP" else 0)
    return hours + int(found[2] or 0) / 60 + float(found[3] or 0) / 3600


def clock_of(hours: float, seconds: bool = False) -> str:
    """Such as 08:30. The next day's hours go on from 24, as in an instance."""
    if seconds:
        minutes, second = divmod(round(hours * 3600), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{second:02}"
    minutes = round(hours * 60)
    return f"{minutes // 60:02}:{minutes % 60:02}"


def day_clock_of(hours: float, seconds: bool = False) -> str:
    """As plans show it: 08:30, or 01:30 +1d on the next day."""
    whole_hours, _, rest = clock_of(hours, seconds).partition(":")
    days, hour = divmod(int(whole_hours), 24)
    return f"{hour:02}:{rest}" + f" +{days}d" * bool(days)


def _moment(value: Any) -> Any:
    if isinstance(value, datetime.time):
        value = value.replace(tzinfo=None).isoformat()
    if not isinstance(value, str):
        return value
    if (hours := hours_of(value)) is None:
        raise ValueError(
            f'"{value[:80]}" is not a time. Write a clock time such as "08:30", '
            "or the hours since midnight, such as 8.5."
        )
    return hours


def _power(value: Any) -> float | Steps:
    if _is_within(value, MIN_POSITIVE, MAX_NUMBER):
        return float(value)
    pairs = value if isinstance(value, list | tuple) else ()
    if not pairs or not all(
        isinstance(pair, list | tuple)
        and len(pair) == 2
        and _is_within(pair[0], 0, math.nextafter(1, 0))
        and _is_within(pair[1], MIN_POSITIVE, MAX_NUMBER)
        for pair in pairs
    ):
        raise ValueError(
            f"it is {value!r:.80}. Give the kW, above 0, or steps of [share full, kW] with shares "
            "from 0 to below 1, such as [[0, 50], [0.8, 20]]."
        )
    if len(pairs) > MOST_POWER_STEPS:
        raise ValueError(f"it has {len(pairs)} steps, and the limit is {MOST_POWER_STEPS}.")
    if pairs[0][0] != 0 or any(low[0] >= high[0] for low, high in pairwise(pairs)):
        raise ValueError("the shares of its steps must begin at 0 and rise.")
    return tuple((float(share), float(kilowatts)) for share, kilowatts in pairs)


class Named(dict[str, Any]):
    """Values by name. Never changed, so a record that holds them can be hashed."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))


def _load(value: Any) -> float | Named:
    if isinstance(value, Mapping):
        return Named(_MEASURES.validate_python(value)) or 0.0
    return _AMOUNT.validate_python(value)


def _capacity(value: Any) -> float | Named:
    """A named measure may be 0: a car has no place for a pallet."""
    return (
        _load(value) if value and isinstance(value, Mapping) else _POSITIVE.validate_python(value)
    )


def _times(value: Any) -> float:
    if value in (math.inf, "inf"):
        return math.inf
    if not _is_within(value, 0, MAX_COUNT) or value % 1:
        raise ValueError(f"it is {value!r:.80}. Give a whole number from 0, or inf for no limit.")
    return int(value)


def _text(value: Any) -> Any:
    return str(value) if isinstance(value, int) and not isinstance(value, bool) else value


def _is_within(value: Any, least: float, most: float) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and least <= value <= most


Amount = Annotated[float, Field(ge=0, le=MAX_NUMBER, strict=True)]
Positive = Annotated[float, Field(gt=0, ge=MIN_POSITIVE, le=MAX_NUMBER, strict=True)]
Share = Annotated[float, Field(ge=0, le=1, strict=True)]
Coordinate = Annotated[float, Field(ge=-MAX_NUMBER, le=MAX_NUMBER, strict=True)]
Latitude = Annotated[float, Field(ge=-90, le=90, strict=True)]
Longitude = Annotated[float, Field(ge=-180, le=180, strict=True)]
Name = Annotated[str, Field(min_length=1, max_length=200)]
Moment = Annotated[Amount, BeforeValidator(_moment)]
"""Hours since midnight."""
Power = Annotated[float | Steps, BeforeValidator(_power)]
Count = Annotated[int, Field(ge=0, le=MAX_COUNT, strict=True)]
Flag = Annotated[bool, Field(strict=True)]
Times = Annotated[
    float,
    PlainValidator(_times),
    PlainSerializer(lambda times: "inf" if times == math.inf else times, when_used="json"),
]
"""How often: a whole number, or infinity."""
Measured = float | Mapping[str, float]
"""A plain number, or an amount of each named measure."""
Load = Annotated[Measured, PlainValidator(_load), PlainSerializer(lambda load: load)]
Capacity = Annotated[Measured, PlainValidator(_capacity), PlainSerializer(lambda load: load)]
Id = Annotated[Name, BeforeValidator(_text)]
"""Names a node. It may be written as a whole number."""
Skills = Annotated[
    tuple[Id, ...],
    BeforeValidator(lambda given: (given,) if isinstance(given, str) else given),
    AfterValidator(lambda names: tuple(dict.fromkeys(names))),
]
Text = Annotated[str, Field(max_length=10_000), BeforeValidator(_text)]
"""Only shown to people. No rule reads it, and no digest or log holds it."""
Texts = Annotated[dict[Name, Text], AfterValidator(Named)]

_FINITE = ConfigDict(allow_inf_nan=False)
_AMOUNT, _POSITIVE = (
    TypeAdapter[float](Amount, config=_FINITE),
    TypeAdapter[float](Positive, config=_FINITE),
)
_MEASURES = TypeAdapter(dict[Name, Amount], config=_FINITE)


def amounts(load: Measured | None, measures: tuple[str, ...], absent: float) -> tuple[float, ...]:
    """A figure for each of an instance's measures."""
    if isinstance(load, Mapping):
        return tuple(load.get(measure, absent) for measure in measures)
    return (absent if load is None else load,) * len(measures)
