"""Units of time and length, as headings and options name them."""

import re

MINUTES_IN = {
    **dict.fromkeys(("minutes", "minute", "mins", "min", "m"), 1.0),
    **dict.fromkeys(("hours", "hour", "hrs", "hr", "h"), 60.0),
    **dict.fromkeys(("seconds", "second", "secs", "sec", "s"), 1 / 60),
}
METRES_IN = {
    **dict.fromkeys(("m", "metre", "metres", "meter", "meters"), 1.0),
    **dict.fromkeys(("km", "kms", "kilometre", "kilometres", "kilometer", "kilometers"), 1000.0),
    **dict.fromkeys(("mi", "mile", "miles"), 1609.344),
    **dict.fromkeys(("ft", "feet"), 0.3048),
    **dict.fromkeys(("yd", "yards"), 0.9144),
}
_OTHER_UNIT = re.compile(
    r"kgs?|lbs?|t|tons?|tonnes?|l|m3|units?|pcs|pieces|pallets|boxes|parcels|kwh?|w|mph|kph|kmh"
    r"|deg|degrees?|decimaldegrees|dd|wgs84|h{1,2}mm(ss)?|eur|usd|gbp"
)


def is_unit(text: str) -> bool:
    """Whether a cell reads as a unit: "kg", "[min]", "°" or "EUR/kWh"."""
    if re.fullmatch(r"[(\[]\D*[)\]]|[°%$€£]\D{0,8}", text):
        return True
    word = re.sub(r"[\W_]", "", text.lower().rpartition("/")[2])
    return word in MINUTES_IN or word in METRES_IN or bool(_OTHER_UNIT.fullmatch(word))


def words_of(heading: str) -> list[str]:
    """In lower case: "TravelTime_sec" has travel, time and sec."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", heading[:200])
    return re.findall(r"[^\W\d_]+|\d+", spaced.lower())


def unit_in(heading: str, units: dict[str, float]) -> str | None:
    """The last word of the heading that is one of the `units`."""
    return next((word for word in reversed(words_of(heading)) if word in units), None)
