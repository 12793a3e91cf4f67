"""The words that people use for our columns and kinds of node."""

from hvrp_client.formats.tables.cells import bare_word
from hvrp_client.formats.tables.headings import Vocabulary
from hvrp_client.formats.text import quoted
from hvrp_worker.problem.errors import InputError, suggestion
from hvrp_worker.problem.nodes import Kind

_NUMBERED = "(?:id|no|nr|num|number|nummer|ref|reference|code)"
_ORDER = (
    "(?:(?:sales|work)?order|job|shipment|delivery|consignment|tracking|parcel|package|task|visit"
    "|invoice|booking|ticket|auftrags?|bestell)"
)
_PLACE = (
    "(?:cust|customer|client|account|store|shop|stop|site|node|location|place|point|address"
    "|station|charger|chargepoint|chargedevice|evse|object|kunden|recipient|consignee)"
)
_OF_PLACE = (
    "(?:delivery|dest|destination|drop|dropoff|shipping|shipto|customer|stop|site|station"
    "|location|address|addressinfo|geo|gps|point|node|order|client|store|shop|consolidated)"
)
_WINDOW = "(?:(?:delivery|service|arrival)?(?:time)?(?:window|slot)|tw)"
_EVENT = "(?:arrival|start|delivery|service|visit)?(?:time)?"

# A heading of an earlier group wins over one of a later group: "ID" over "Name".
HEADINGS = {
    "id": (
        "id",
        "nodeid|stopid|locationid|siteid|customerid|identifier",
        "name|nodename|stopname|locationname|sitename|customername",
        "node|stop|location|site|label|code",
        "no|nr|number",
        f"{_ORDER}{_NUMBERED}|order|job|ref|reference",
        f"{_PLACE}{_NUMBERED}|uuid",
        f"{_PLACE}(?:name|title)|title|customer|client|company|recipient|station|store",
        "address|(?:street|delivery|full)address",
    ),
    "kind": (
        "kind",
        "type|nodetype|stoptype|locationtype|sitetype",
        "category|role",
        "(?:fuel|energy)type(?:code)?",
    ),
    "is_depot": ("isdepot|iswarehouse|ishub|depotflag", "depot"),
    "x": ("x", "xcoord|xcoordinate|coordx|easting"),
    "y": ("y", "ycoord|ycoordinate|coordy|northing"),
    "lat": ("lat", "latitude", f"{_OF_PLACE}lat(?:itude)?|ylat|breitengrad|latitud"),
    "lon": (
        "lon",
        "longitude|lng|long",
        f"{_OF_PLACE}(?:lon|lng|long|longitude)|xlong|langengrad|longitud",
    ),
    "position": (
        "lat(?:itude)?(?:lon|lng|long|longitude)|(?:lon|lng|long|longitude)lat(?:itude)?"
        "|(?:gps|geo)?coord(?:inate)?s|gps|geopoint|geolocation|georeference|geometry|wkt|position",
    ),
    "demand": ("demand", "demands|load|quantity|qty|weight"),
    "service_minutes": (
        "serviceminutes",
        "service|servicetime|serviceduration|stoptime|dwelltime|duration",
    ),
    # The four groups of a time: our own word, sure ones, ambiguous ones, and everyday words.
    "earliest": (
        "earliest",
        f"earliest{_EVENT}|{_WINDOW}1?(?:start|begin|from|opens?|early|earliest|min)(?:time)?1?"
        f"|(?:start|begin)(?:of)?{_WINDOW}|readytime|notbefore"
        "|(?:delivery?|complete|arrive)(?:from|after)",
        "opens?|opening|open(?:ing)?time|open(?:s)?(?:at|from)|ready|ready(?:at|from)"
        "|releasetime|availablefrom|timefrom|fromtime|starttime",
        "start|begin|from|after|early|von",
    ),
    "latest": (
        "latest",
        f"latest{_EVENT}|{_WINDOW}1?(?:end|to|until|closes?|late|latest|max)(?:time)?1?"
        f"|end(?:of)?{_WINDOW}|duetime|(?:delivery)?deadline(?:time)?|notafter"
        "|(?:delivery?|complete|arrive)(?:by|before|until)",
        "closes?|closing|clos(?:e|ing)time|closesat|open(?:until|to)|due|due(?:date|by|at)"
        "|available(?:to|until)|timeto|totime|endtime",
        "end|to|until|before|late|bis",
    ),
    "window": (
        "timewindow",
        f"{_WINDOW}s1?|(?:delivery|service|arrival)(?:time)?window|tw|zeitfenster",
        f"{_WINDOW}1?",
        "(?:opening|open|business|delivery)?(?:hours|times?)|availability",
    ),
    "power": (
        "power",
        "(?:max|maximum|rated|charging|charger|charge|connections?)?(?:power|output)(?:output)?"
        "(?:in)?(?:kw|w|watts)?|(?:max)?kw|leistung(?:kw)?",
        ".+kw|puissance(?:nominale)?",
    ),
    "price": (
        "price",
        "(?:unit|energy|fuel|charging|electricity)?(?:price|tariff)(?:eur|usd|gbp|ct|cents)?"
        "(?:(?:per)?(?:kwh|unit|l|litre|liter|gal|gallon))?|cost(?:per)?kwh",
        ".*(?:price|cost|tariff|preis).*kwh|usagecost",
    ),
}
VOCABULARY = Vocabulary(HEADINGS)
KIND_WORDS = {
    Kind.DEPOT: "depot d warehouse hub base",
    Kind.CUSTOMER: "customer c client delivery",
    Kind.CHARGER: "charger charging chargingstation chargepoint chargingpoint evcharger "
    "electric electricstation",
    Kind.FUEL: "fuel fuelstation gas gasstation petrol petrolstation fillingstation",
}
KINDS = {word: kind for kind, words in KIND_WORDS.items() for word in words.split()}


def find_kind(word: str) -> Kind | None:
    bare = bare_word(word)
    return KINDS.get(bare) or KINDS.get(bare.removesuffix("s"))


def read_kind(word: str, place: str) -> Kind:
    if kind := find_kind(word):
        return kind
    raise unknown_kind(word, place)


def unknown_kind(word: str, place: str) -> InputError:
    if not word:
        return InputError(f"{place}: the kind is empty. Choose from: {', '.join(Kind)}.")
    return InputError(f"{place}: kind {quoted(word)} is unknown. {suggestion(word, Kind)}")
