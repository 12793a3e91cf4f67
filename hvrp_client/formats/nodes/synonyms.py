"""The words that people use for our columns and kinds of node."""

import re

from hvrp_client.formats.tables.cells import bare_word
from hvrp_client.formats.text import quoted
from hvrp_worker.problem.errors import InputError, suggestion
from hvrp_worker.problem.nodes import Kind

# A heading of an earlier group wins over one of a later group: "ID" over "Name".
HEADINGS = {
    "id": (
        "id",
        "nodeid stopid locationid siteid customerid identifier",
        "name nodename stopname locationname sitename customername",
        "node stop location site label code",
        "no nr number",
    ),
    "kind": ("kind", "type nodetype stoptype locationtype sitetype", "category role"),
    "x": ("x", "xcoord xcoordinate coordx easting"),
    "y": ("y", "ycoord ycoordinate coordy northing"),
    "lat": ("lat", "latitude"),
    "lon": ("lon", "longitude lng long"),
    "demand": ("demand", "demands load quantity qty weight"),
    "service_minutes": (
        "serviceminutes",
        "service servicetime serviceduration stoptime dwelltime duration",
    ),
}
MINUTES_IN = {
    **dict.fromkeys(("minutes", "minute", "mins", "min", "m"), 1.0),
    **dict.fromkeys(("hours", "hour", "hrs", "hr", "h"), 60.0),
    **dict.fromkeys(("seconds", "secs", "sec", "s"), 1 / 60),
}
OTHER_UNITS = {"kg", "lb", "lbs", "t", "units", "deg", "degrees", "dd", "km", "mi"}
KIND_WORDS = {
    Kind.DEPOT: "depot d warehouse hub base",
    Kind.CUSTOMER: "customer c client delivery",
    Kind.CHARGER: "charger charging chargingstation chargepoint chargingpoint evcharger "
    "electric electricstation",
    Kind.FUEL: "fuel fuelstation gas gasstation petrol petrolstation fillingstation",
}

FIELDS = {
    word: (field, rank)
    for field, groups in HEADINGS.items()
    for rank, words in enumerate(groups)
    for word in words.split()
}
KINDS = {word: kind for kind, words in KIND_WORDS.items() for word in words.split()}


def split_unit(heading: str) -> tuple[str, str]:
    """A heading's bare name and unit: "Service time (h)" is "servicetime" in "h"."""
    heading = heading[:200].strip()
    if bare_word(heading) not in FIELDS:
        if found := re.fullmatch(r"(.+?)[(\[](.*)[)\]]", heading):
            return bare_word(found[1]), bare_word(found[2])
        found = re.fullmatch(r"(.+?)(?:[\W_]+in)?(?:[\W_]+|(?=[A-Z][a-z]))([A-Za-z]+)\.?", heading)
        if found and found[2].lower() in MINUTES_IN.keys() | OTHER_UNITS:
            return bare_word(found[1]), found[2].lower()
    return bare_word(heading), ""


def find_kind(word: str) -> Kind | None:
    bare = bare_word(word)
    return KINDS.get(bare) or KINDS.get(bare.removesuffix("s"))


def read_kind(word: str, place: str) -> Kind:
    if kind := find_kind(word):
        return kind
    if not word:
        raise InputError(f"{place}: the kind is empty. Choose from: {', '.join(Kind)}.")
    raise InputError(f"{place}: kind {quoted(word)} is unknown. {suggestion(word, Kind)}")
