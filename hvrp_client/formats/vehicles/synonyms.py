"""The headings that people use for a vehicle's keys, and the units in them."""

import re

from hvrp_client.formats.tables.headings import Vocabulary
from hvrp_client.formats.tables.units import METRES_IN, MINUTES_IN, unit_in, words_of

ENERGIES = ("battery", "tank")
_LENGTH = "(?:km|mi|miles?|kilomet(?:er|re)s?)"
_MONEY = "(?:eur|usd|gbp)?"
_UNIT = "(?:kwh|l|litre|liter|gal|gallon|unit)"
_USE = f"(?:kwh|wh|l|litres|liters|gal)(?:per)?(?:100)?{_LENGTH}"
_YIELD = f"(?:mpg|kmpl|{_LENGTH}(?:per)?{_UNIT})"
_SHARE = "(?:soc|share|pct|percent|charge|level)?"
_OF_EITHER = {
    "range": f"(?:max)?range{_LENGTH}?",
    "consumption": f"(?:energy)?consumption(?:{_USE})?|{_USE}",
    "economy": f"(?:economy|efficiency){_YIELD}?|{_YIELD}",
    "price": f"(?:unit|energy)?price{_MONEY}(?:(?:per)?{_UNIT})?|costper{_UNIT}",
    "refill_minutes": "(?:refill|refuel|refuelling|refueling)(?:minutes|time)?",
    "start": f"(?:start|initial){_SHARE}",
    "reserve": f"reserve{_SHARE}|minsoc",
}
_NAMES = {"battery": "(?:battery|electric|electricity|ev)", "tank": "(?:tank|fuel|diesel|petrol)"}

ONE_VEHICLE = 1
"""The group of the name's headings that shows a row to be one vehicle."""
HEADINGS = {
    "name": (
        "name|vehiclename|vehicle",
        "(?:vehicle|van|truck|fleet|unit|asset)(?:id|no|number)|id|vin|reg|registration(?:no|number)?"
        "|(?:licen[cs]e|number)?plate",
        "(?:vehicle)?(?:kind|type|class)|van|truck",
        "(?:vehicle)?model",
    ),
    "count": (
        "count",
        "quantity|qty|vehicles|vehiclecount|(?:number|num|no|n)(?:of)?(?:vehicles|vans|trucks)"
        "|fleetsize|howmany|(?:number|num)available",
        "number|available|units",
    ),
    "depot": ("depot", "(?:home|start)depot|depot(?:id|name)|base|home|homebase|warehouse|hub"),
    "capacity": (
        "capacity",
        "(?:max)?payload|(?:load|cargo|weight|vehicle|max)capacity|max(?:load|weight)",
    ),
    "speed": ("(?:avg|average)?speed(?:kmh|km?ph|mph)?",),
    "max_round_hours": (
        "maxroundhours",
        "max(?:imum)?(?:round|shift|route|working)?(?:hours|time|duration|minutes)"
        "|shift(?:hours|length|duration)|maxshift|workinghours",
    ),
    "fixed_cost": (
        f"(?:daily)?fixedcosts?{_MONEY}|(?:fixed)?costper(?:round|day|route|trip|vehicle)|dailycost|dayrate",
    ),
    "cost_per_distance": (
        f"(?:variable|running)?cost{_MONEY}(?:per)?(?:distance|{_LENGTH})|(?:distance|variable)cost",
    ),
    "cost_per_hour": (
        f"(?:driver|labou?r)?(?:cost|wage){_MONEY}(?:per)?(?:hour|hr|h)|hourly(?:cost|rate|wage)|wage",
    ),
    "energy": ("fuel|fueltype|energy|energytype|powertrain|drivetrain|propulsion",),
    **{
        f"{energy}_{key}": (f"{_NAMES[energy]}(?:{pattern})",)
        for energy in ENERGIES
        for key, pattern in _OF_EITHER.items()
    },
    "battery_power": ("(?:battery|(?:max)?charg(?:e|ing))(?:power(?:kw)?|kw)", "power(?:kw)?"),
    "battery_always_full": ("(?:battery)?alwaysfull",),
    "battery_size": ("battery(?:size|capacity)?(?:kwh)?",),
    "tank_size": ("(?:fuel)?tank(?:size|capacity|volume)?(?:l|litres|liters|gal|gallons)?",),
    **{key: (pattern,) for key, pattern in _OF_EITHER.items()},
}
VOCABULARY = Vocabulary(HEADINGS)
EITHER = tuple(_OF_EITHER)
"""The fields whose heading does not say which energy is meant."""
_SIGNS = {
    "battery": {"kwh", "wh", "soc", "electric", "electricity", "ev", "bev", "battery", "elec"},
    "tank": {"l", "litre", "litres", "liter", "liters", "gal", "gallon", "mpg", "kmpl", "diesel"}
    | {"petrol", "gas", "gasoline", "fuel", "cng", "lpg", "ice"},
}


def energy_named_in(text: str) -> str | None:
    """By a unit or a fuel: "kWh/100 km" is the battery's, and "Diesel" the tank's."""
    words = set(words_of(text.lower()))
    named = [energy for energy, signs in _SIGNS.items() if signs & words]
    return named[0] if len(named) == 1 and "hybrid" not in words else None


def scale_of(key: str, wording: str, distance_unit: str | None) -> float:
    """What turns a figure, under this heading or with this unit, into the instance's units."""
    text = re.sub(r"(?i)k[ _-]?w[ _-]?h", " kwh ", wording)
    text = re.sub(r"(?i)(?<![a-z])(?:mph|mpg)\b", " mi ", text)
    text = re.sub(r"(?i)(?<![a-z])(?:km?ph|kmh|kmpl)\b", " km ", text)
    unit = unit_in(text, METRES_IN)
    length = METRES_IN[unit] / METRES_IN[distance_unit] if unit and distance_unit else 1.0
    words = words_of(text)
    if key in ("range", "speed", "economy"):
        return length
    if key in ("consumption", "cost_per_distance"):
        return 1 / (length * (100 if "100" in words else 1) * (1000 if "wh" in words else 1))
    if key in ("max_round_hours", "refill_minutes"):
        own = "hours" if key == "max_round_hours" else "minutes"
        return MINUTES_IN[unit_in(text, MINUTES_IN) or own] / MINUTES_IN[own]
    if key in ("start", "reserve"):
        return 0.01 if re.search(r"(?i)%|pct|percent", text) else 1.0
    return 0.01 if key == "price" and {"ct", "cent", "cents", "p"} & set(words) else 1.0
