"""The headings that people use for a vehicle's keys, and what each measures."""

import re

from hvrp_client.formats.tables.headings import Vocabulary
from hvrp_client.formats.tables.units import (
    LENGTH,
    MINUTES,
    MONEY,
    NUMBER,
    POWER,
    PRICE,
    SHARE,
    Quantity,
    words_of,
)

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
    "stop_cost": "stopcost|(?:connection|session)fee|costper(?:charge|refill|session)",
    "co2": f"co2e?(?:factor|emissions?)?(?:k?g(?:per)?(?:{_UNIT}|{_LENGTH}))?|emissionfactor",
}
_NAMES = {"battery": "(?:battery|electric|electricity|ev)", "tank": "(?:tank|fuel|diesel|petrol)"}
WHICH_BREAK = "first|second|1st|2nd|morning|afternoon|coffee|tea"
_BREAK = f"(?:{WHICH_BREAK})?(?:lunch|lunchbreak|break|mealbreak|rest|pause)[1-9]?"
_A_DAY = "(?:(?:per|a)?(?:day|shift|round|route))?"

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
    "depot": (
        "depot",
        "(?:home|start)depot|depot(?:id|name)|base|home|homebase|warehouse|hub",
        "start(?:location|place|base)|starts?(?:at|from)",
    ),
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
    "ownership_cost": (
        f"(?:daily)?ownership(?:cost)?{_MONEY}(?:perday)?|leas(?:e|ing)(?:cost)?perday",
    ),
    "max_distance": (
        f"max(?:imum)?(?:daily|route|round)?(?:distance|mileage|{_LENGTH}){_A_DAY}"
        f"|(?:daily)?(?:distance|mileage|{_LENGTH})(?:limit|cap)",
    ),
    "max_customers": (
        f"max(?:imum)?(?:customers|stops|drops|orders|deliveries|jobs|tasks|visits){_A_DAY}"
        "|(?:stop|drop)s?limit",
    ),
    "reloads": ("(?:max|can|may)?reloads?(?:allowed)?",),
    "trips": (f"max(?:imum)?(?:trips|loads|runs){_A_DAY}|tripsperday",),
    "end": ("end", "(?:end|finish|return)(?:depot|location|place|base)|(?:ends?|finish(?:es)?)at"),
    "open": ("open(?:route|round|ended)?",),
    "returns": ("returns?to(?:depot|base|start)",),
    "driver": ("driver(?:name)?|fahrer|chauffeur|technician|engineer|rider",),
    "skills": ("skills?", "equipment|capabilities|features|qualifications"),
    # In the groups of a node's times.
    "earliest": (
        "earliest",
        "(?:shift|work|duty|day)(?:starts?|begin|from)(?:time)?|startofshift|earliest(?:start|departure)"
        "|schicht(?:beginn|start)|twstart",
        "starttime|departure(?:time)?|availablefrom",
        "from|begin|von",
    ),
    "latest": (
        "latest",
        "(?:shift|work|duty|day)(?:ends?|finish|to|until)(?:time)?|endofshift|latest(?:end|return)"
        "|(?:back|return)by|dueback|schichtende|twend",
        "(?:end|finish|return)time|available(?:to|until)",
        "to|until|finish|bis",
    ),
    "window": ("timewindow", "shiftwindow", "shift(?:times?)?|schicht", "hours|availability"),
    "break": (f"{_BREAK}s?(?:minutes|mins|length|duration|time)?",),
    "break_window": (f"{_BREAK}(?:window|between|slot)",),
    "break_earliest": (f"{_BREAK}(?:earliest|from|start|after|at)|earliest{_BREAK}",),
    "break_latest": (f"{_BREAK}(?:latest|by|to|until|end|before)|latest{_BREAK}",),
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
OF_THE_SHIFT = (
    "max_distance",
    "max_customers",
    "reloads",
    "trips",
    "end",
    "open",
    "returns",
    "driver",
    "ownership_cost",
)
NO_CAPACITY = re.compile(
    r"(?i)batter|tank|fuel|engine|seat|adblue|oil|co2|price|cost|per\b|/|gross|gvw|kerb|curb|tare"
    r"|empty|unladen|tow|lift|axle|gesamt|leer|vehicle[\W_]*weight|^weight|\b(?:id|type)\b"
)
"""Headings with a unit of load that are about something else."""
QUANTITIES = {
    **dict.fromkeys(("count", "max_customers", "reloads", "trips", "always_full"), NUMBER),
    **dict.fromkeys(("fixed_cost", "ownership_cost", "stop_cost"), MONEY),
    **dict.fromkeys(("range", "max_distance"), LENGTH._replace(most={10_000: "m"})),
    **dict.fromkeys(("refill_minutes", "minutes"), MINUTES._replace(most={240: "s"})),
    **dict.fromkeys(("start", "reserve"), SHARE),
    "speed": Quantity({"length": 1, "h": -1}, least=(2, "km/min"), most={1_000: "m/h"}),
    "max_round_hours": Quantity({"h": 1}, most={100: "min", 3_600: "s"}),
    "cost_per_distance": Quantity({"money": 1, "length": -1}),
    "cost_per_hour": Quantity({"money": 1, "h": -1}),
    "consumption": Quantity(
        {"kWh": 1, "fuel": 1, "length": -1}, most={4: "per 100 km", 90: "Wh/km"}
    ),
    "economy": Quantity({"length": 1, "kWh": -1, "fuel": -1}),
    "size": Quantity({"kWh": 1, "fuel": 1}, most={5_000: "Wh"}),
    "co2": Quantity({"kg": 1, "kWh": -1, "fuel": -1}, most={20: "g/km"}),
    "price": PRICE,
    "power": POWER,
}
CO2_PER_DISTANCE = Quantity({"kg": 1, "length": -1})
_SIGNS = {
    "battery": {
        "kwh",
        "wh",
        "soc",
        "electric",
        "electricity",
        "ev",
        "bev",
        "battery",
        "elec",
        "elektro",
    },
    "tank": {"l", "litre", "litres", "liter", "liters", "gal", "gallon", "mpg", "kmpl", "diesel"}
    | {"petrol", "gas", "gasoline", "fuel", "cng", "lpg", "ice", "benzin", "hvo"},
}


def energy_named_in(text: str) -> str | None:
    """By a unit or a fuel: "kWh/100 km" is the battery's, and "Diesel" the tank's."""
    words = set(words_of(re.sub(r"k[ _-]?w[ _-]?h", " kwh ", text.lower())))
    named = [energy for energy, signs in _SIGNS.items() if signs & words]
    return named[0] if len(named) == 1 and words.isdisjoint({"hybrid", "phev", "plug"}) else None
