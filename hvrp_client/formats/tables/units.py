"""Every unit that a heading, a cell or an option may name, and the one way to convert them."""

import re
from collections.abc import Mapping
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple


class Unit(NamedTuple):
    name: str
    dimension: str
    size: Fraction


# Each unit's size, then its name and its other words.
_SIZES = {
    "length": (
        "1 m metre metres meter meters",
        "1000 km kms kilometre kilometres kilometer kilometers",
        "1609.344 mi mile miles",
        "0.3048 ft feet",
        "0.9144 yd yards",
    ),
    "duration": (
        "1 s sec secs second seconds",
        "60 min mins minute minutes m",
        "3600 h hr hrs hour hours std stunden",
    ),
    "mass": (
        "1 kg kgs kilo kilos kilogram kilograms",
        "0.001 g gram grams",
        "1000 t tonne tonnes tonnen",
        "1000 ton tons",
        "907.18474 shortton",
        "0.45359237 lb lbs pound pounds",
        "0.028349523125 oz ounces",
    ),
    "volume": (
        "1 l ltr litre litres liter liters",
        "1000 m3 cbm",
        "28.316846592 ft3 cuft cft",
        "764.554857984 yd3",
        "3.785411784 gal gals gallon gallons",
        "3.785411784 usgal",
        "4.54609 ukgal",
    ),
    "energy": ("1 kWh", "0.001 Wh"),
    "power": ("1 kW", "0.001 W watt watts"),
    "money": ("1 money", "0.01 ct cent cents pence p"),
    "share": ("1 share", "0.01 percent pct"),
}
UNITS = {
    dimension: {
        word.lower(): Unit(words[0], dimension, Fraction(size))
        for size, *words in map(str.split, units)
        for word in words
    }
    for dimension, units in _SIZES.items()
}
_BY_NAME = {unit.name: unit for units in UNITS.values() for unit in units.values()}
VAGUE = {
    "gal": ("US gallons", "UK", ("usgal", "ukgal")),
    "ton": ("metric tonnes", "short", ("t", "shortton")),
}
"""Units with two meanings: the one taken, the word for the other, and the sure name of each."""
OPEN_UNITS = {"length": "length", "fuel": "volume", "mass": "mass", "volume": "volume"}
"""What each instance measures in a unit of its own choice, with the dimension."""

_SPELLINGS = (
    (r"k[ _-]?w[ _-]?h", "kwh"),
    (r"(?:km?ph|kmh)(?![a-z])", "km h"),
    (r"(?<![a-z])mph|mph\b", "mi h"),
    (r"(?<![a-z])mpg|mpg\b", "mi gal"),
    (r"kmpl\b", "km l"),
    (r"(?<![a-z])(?:m ?\^?[3³](?!\d)|cu(?:bic)?\W*m(?:et(?:er|re)s?)?\b)", "cbm"),
    (r"(?<![a-z])(?:ft ?\^?[3³]|cu(?:bic)?[\W_]*(?:ft|feet|foot))", "cuft"),
    (r"(?<![a-z])(?:yd ?\^?[3³]|cu(?:bic)?[\W_]*(?:yd|yards?))", "cuyd"),
    (r"(?<![a-z])(?:short|us)[ _]?(?:tons?)", "shortton"),
    (r"metric[ _]?tons?", "t"),
    (r"['\u2019]s\b|\(s\)(?=.*\w)|\bp(?:/|\. ?)(?=h\b|hr|hour|day)", ""),
    ("%", "percent"),
    (r"(km|kgs?|kw|lbs|miles|minutes|hours|seconds)\b", r"\1"),
)
UNITS["volume"]["cuyd"] = _BY_NAME["yd3"]
_OTHER_UNIT = re.compile(
    r"units?|pcs|pieces|pallets|boxes|parcels|mph|kph|kmh|mpg|100km|100mi"
    r"|deg|degrees?|decimaldegrees|dd|wgs84|h{1,2}mm(ss)?|mmss|eur|usd|gbp"
)


def unit_called(name: str) -> Unit:
    return _BY_NAME[name]


def words_of(heading: str) -> list[str]:
    """In lower case: "TravelTime_sec" has travel, time and sec."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", heading[:200])
    return re.findall(r"[^\W\d_]+|\d+", spaced.lower())


@lru_cache(maxsize=4096)
def unit_words(text: str) -> tuple[str, ...]:
    """With one word for each unit: "mpg (UK)" has mi and ukgal."""
    for spelling, words in _SPELLINGS:
        text = re.sub(f"(?i){spelling}", f" {words} ", text[:200])
    found = words_of(text)
    gallon = "ukgal" if {"uk", "imp", "imperial"} & set(found) else "usgal" * ("us" in found)
    return tuple(gallon if gallon and word.startswith("gal") else word for word in found)


def unit_in(text: str, dimension: str) -> Unit | None:
    """The last one that the text names, so that a cell's unit wins over its heading's."""
    units = UNITS[dimension]
    return next((units[word] for word in reversed(unit_words(text)) if word in units), None)


def is_unit(text: str) -> bool:
    """Whether a cell reads as a unit: "kg", "[min]", "°" or "EUR/kWh"."""
    if re.fullmatch(r"[(\[]\D*[)\]]|[°%$€£]\D{0,8}", text):
        return True
    word = re.sub(r"[\W_]", "", text.lower().rpartition("/")[2].replace("³", "3"))
    return any(word in units for units in UNITS.values()) or bool(_OTHER_UNIT.fullmatch(word))


def ratio(given: Unit, wanted: Unit) -> Fraction:
    """So many of `wanted` make one of `given`. A gallon beside a UK gallon is one too."""
    for vague, sure in ((given, wanted), (wanted, given)):
        if vague.name in VAGUE and sure.name in VAGUE[vague.name][2]:
            return Fraction(1)
    return given.size / wanted.size


def scaled(value: float, scale: Fraction) -> float:
    """Without the noise of a rounded factor: 43 cents are 0.43, not 0.43000000000000005."""
    return value if scale == 1 else value * scale.numerator / scale.denominator


class Quantity(NamedTuple):
    """What a field measures, and which bare numbers are believable."""

    powers: Mapping[str, int]
    """Of each unit that the instance has it in: a unit's name, or one of `OPEN_UNITS`."""
    least: tuple[float, str] = (0.0, "")
    most: Mapping[float, str] = {}
    """Where bare numbers become absurd, and the unit that they are then more likely in."""


NUMBER = Quantity({})
MONEY = Quantity({"money": 1})
SHARE = Quantity({"share": 1})
LENGTH = Quantity({"length": 1})
POWER = Quantity({"kW": 1}, most={2_000: "W"})
PRICE = Quantity({"money": 1, "kWh": -1, "fuel": -1})
MINUTES = Quantity({"min": 1})
