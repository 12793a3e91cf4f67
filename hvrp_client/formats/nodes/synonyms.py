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
_VISIT = (
    "(?:(?:requested|promised|booked|preferred)?"
    "(?:delivery?|arrival|service|visit|appointment|appt|receiving|unloading|goodsin|dock|drop"
    "|booking|access|call|(?:an)?liefer(?:ung|zeit|fenster)?|zeitfenster)(?:time)?)"
)
_START = "(?:start|begin|from|opens?)(?:time)?"
_END = "(?:end|to|until|closes?)(?:time)?"
_SOCKET = "(?:socket|plug|connector|port|stall|outlet|evse|charg(?:e|ing)point)"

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
        f"{_ORDER}|(?:n|no|numero)?commande",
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
    "pickup": ("pickup",),
    "direction": (
        "(?:order|job|task|service|activity|delivery|shipment|movement|visit|action)type|pd"
        "|activity|action|direction|operation|pickup(?:or)?delivery|delivery(?:or)?pickup"
        "|auftragsart",
    ),
    "to": ("(?:deliver|delivery|drop|dropoff|send|goes)(?:to|at)(?:id)?|toid|receiverid",),
    "pair": ("pair(?:id|no|number)?|(?:link|linked|transport|request)(?:id|no|number)",),
    "skills": (
        "skills?",
        "(?:required|vehicle)(?:skills?|equipment|requirements?)|skills?(?:required|needed)"
        "|requirements?|requires|needs|equipment|capabilities|required(?:vehicle|van)(?:type)?"
        "|(?:vehicle|van)(?:type)?(?:required|needed)",
    ),
    "skip_cost": ("skipcost", "(?:skip|drop|unserved)(?:penalty|cost)|penalty|prize"),
    "priority": ("priority|prio|urgency|orderpriority|prioritat|optional|canwait|mustdeliver",),
    "ready": (
        "(?:goods|order|load|pick|depot)(?:ready|released?)(?:time|at|from)?"
        "|ready(?:(?:to|for)(?:dispatch|load|loading|ship)|atdepot)(?:at|time)?"
        "|(?:picked|packed)(?:by|at)",
    ),
    "service_minutes": (
        "serviceminutes",
        "service|servicetime|serviceduration|stoptime|dwelltime|duration",
        "(?:un)?load(?:ing)?(?:time|minutes|mins)|unloading|svc(?:time|mins|minutes)?"
        "|(?:est|estimated|planned|expected)service(?:time|duration|minutes)?|(?:time|minutes|mins)(?:onsite|atstop|atdoor)"
        "|(?:onsite|drop|visit|handling)(?:duration|minutes|mins)|standzeit|stopduration",
    ),
    # The groups of a time: our own word, sure ones, ambiguous ones, everyday words, those words
    # after an event, and the headings of further windows.
    "earliest": (
        "earliest",
        f"earliest{_EVENT}|{_WINDOW}1?(?:start|begin|from|opens?|early|earliest|min)(?:time)?1?"
        f"|(?:start|begin)(?:of)?{_WINDOW}|readytime|notbefore"
        "|(?:delivery?|complete|arrive)(?:from|after)",
        "opens?|opening|open(?:ing)?time|open(?:s)?(?:at|from)|ready|ready(?:at|from)"
        "|releasetime|availablefrom|timefrom|fromtime|starttime",
        "start|begin|from|after|early|von",
        f"{_VISIT}(?:start|begin|from|opens?|von|ab)(?:time)?",
        f"earliest[2-9]|{_WINDOW}(?:[2-9]{_START}|{_START}[2-9])|(?:opens?|from|start)[2-9]",
    ),
    "latest": (
        "latest",
        f"latest{_EVENT}|{_WINDOW}1?(?:end|to|until|closes?|late|latest|max)(?:time)?1?"
        f"|end(?:of)?{_WINDOW}|duetime|(?:delivery)?deadline(?:time)?|notafter"
        "|(?:delivery?|complete|arrive)(?:by|before|until)",
        "closes?|closing|clos(?:e|ing)time|closesat|open(?:until|to)|due|due(?:date|by|at)"
        "|available(?:to|until)|timeto|totime|endtime",
        "end|to|until|before|late|bis",
        f"{_VISIT}(?:end|to|until|closes?|cutoff|bis)(?:time)?",
        f"latest[2-9]|{_WINDOW}(?:[2-9]{_END}|{_END}[2-9])|(?:closes?|to|end)[2-9]",
    ),
    "window": (
        "timewindow",
        f"{_WINDOW}s1?|(?:delivery|service|arrival)(?:time)?window|tw|zeitfenster",
        f"{_WINDOW}1?",
        "(?:opening|open|business|delivery)?(?:hours|times?)|availability",
        f"(?!servicehours){_VISIT}(?:window|slot|hours|times)|accessdaystime|horaires|offnungszeiten"
        "|liefer(?:zeit|fenster|zeitfenster)",
        f"{_WINDOW}[2-9]|(?:second|2nd){_WINDOW}",
    ),
    "plug": ("plug", "(?:plug|socket|wallbox|(?:on)?sitecharg(?:er|ing))(?:power)?(?:kw)?"),
    "sockets": (
        "sockets",
        f"(?:(?:number|num|no|n|total)(?:of)?)?{_SOCKET}s|{_SOCKET}count|numberofpoints"
        "|(?:number|num|no)(?:of)?(?:chargers|bays)|(?:charging)?bays|anzahlladepunkte|nbrepdc",
        "evlevel2evsenum|evdcfastcount",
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
    **dict.fromkeys(("place", "name", "address", "phone", "note"), ()),
}
VOCABULARY = Vocabulary(HEADINGS)
KIND_WORDS = {
    Kind.DEPOT: "depot d warehouse hub base",
    Kind.CUSTOMER: "customer c client delivery deliver drop dropoff",
    Kind.CHARGER: "charger charging chargingstation chargepoint chargingpoint evcharger "
    "electric electricstation",
    Kind.FUEL: "fuel fuelstation gas gasstation petrol petrolstation fillingstation",
}
KINDS = {word: kind for kind, words in KIND_WORDS.items() for word in words.split()}
PICKUP_WORDS = {"pickup", "return", "collection", "collect", "backhaul", "abholung", "retoure"}


def is_pickup(word: str) -> bool:
    """Whether it names a customer whose load is collected."""
    return bare_word(word).removesuffix("s") in PICKUP_WORDS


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
