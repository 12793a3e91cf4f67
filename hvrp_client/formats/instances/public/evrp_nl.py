"""Reads the E-VRP-NL files of Montoya, Guéret, Mendoza and Villegas, which are VRP-REP's XML."""

import re
from itertools import pairwise
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from hvrp_client.formats.limits import check_node_count
from hvrp_client.formats.lines import NUMBER
from hvrp_client.formats.text import quoted
from hvrp_worker.problem.errors import InputError, suggestion, validated
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Kind, Node
from hvrp_worker.problem.quantities import MAX_NUMBER, Steps

KINDS = {"0": Kind.DEPOT, "1": Kind.CUSTOMER, "2": Kind.CHARGER}
WH_IN_A_KWH = 1000
MOST_TAGS_FOR_A_NODE = 30
# Any other element would state a rule that the plan then breaks.
TAGS = {
    "network": "nodes node cx cy custom cs_type euclidean decimals",
    "fleet": "vehicle_profile departure_node arrival_node max_travel_time speed_factor custom "
    "consumption_rate battery_capacity charging_functions function breakpoint battery_level "
    "charging_time",
    "requests": "request service_time",
}


class _Part(NamedTuple):
    """An element, and where a message says that it is."""

    element: Element
    place: str

    def all(self, path: str, key: str | None = None) -> list["_Part"]:
        return [
            _Part(found, f"{self.place}, {found.tag} {quoted(found.get(key, '')) if key else at}")
            for at, found in enumerate(self.element.findall(path), 1)
        ]

    def attribute(self, key: str) -> str:
        if key not in self.element.attrib:
            raise InputError(f"{self.place}: the attribute {key} is missing.")
        return self.element.attrib[key].strip()

    def text(self, tag: str) -> str:
        found = self.element.findall(f".//{tag}")
        if len(found) != 1:
            raise InputError(f"{self.place}: <{tag}> is {'repeated' if found else 'missing'}.")
        return (found[0].text or "").strip()

    def has(self, tag: str) -> bool:
        return self.element.find(f".//{tag}") is not None

    def real(self, tag: str) -> float:
        word = self.text(tag)
        if not NUMBER.fullmatch(word) or abs(float(word)) > MAX_NUMBER:
            raise InputError(
                f"{self.place}: <{tag}> is {quoted(word)}. Write a number such as 12.5, "
                f"up to {MAX_NUMBER:g}."
            )
        return float(word)

    def positive(self, tag: str) -> float:
        if (value := self.real(tag)) <= 0:
            raise InputError(f"{self.place}: <{tag}> is {value:g}. It must be above 0.")
        return value


def is_evrp_nl(head: list[str], text: str) -> bool:
    return head[0].startswith("<") and bool(re.search(r"<(instance|!DOCTYPE|!ENTITY)\b", text))


def parse_evrp_nl(text: str, file: str, name: str) -> Instance:
    root = _parse_xml(text, file)
    profiles = root.all("fleet/vehicle_profile")
    if len(profiles) != 1:
        raise InputError(f"{file}: it has {len(profiles)} <vehicle_profile>, and needs one.")
    profile = profiles[0]._replace(place=f"{file}, vehicle_profile")
    full, consumption = profile.positive("battery_capacity"), profile.positive("consumption_rate")
    powers = {
        function.attribute("cs_type"): _power(function, full)
        for function in profile.all(".//function", "cs_type")
    }
    vehicle = {
        "speed": profile.positive("speed_factor"),
        "cost_per_hour": 1.0,
        "battery": {
            "range": full / consumption,
            "consumption": consumption / WH_IN_A_KWH,
            "price": 0.0,
        },
    }
    if profile.has("max_travel_time"):
        vehicle["max_round_hours"] = profile.positive("max_travel_time")
    if profile.has("departure_node"):
        vehicle["depot"] = _depot(profile)
    fields = {
        "name": name,
        "nodes": _nodes(root, powers),
        "vehicle": vehicle,
        "distance_unit": "km",
        "clock_times": False,
    }
    return validated(Instance.model_validate, fields, file)


def _parse_xml(text: str, file: str) -> _Part:
    check_node_count(text.count("<") // MOST_TAGS_FOR_A_NODE, file)
    try:
        root = fromstring(text.lstrip(), forbid_dtd=True)
    except DefusedXmlException:
        raise InputError(
            f"{file}: it declares a document type or entities, which are never expanded. "
            "Remove <!DOCTYPE ...>."
        ) from None
    except ParseError as error:
        raise InputError(f"{file}: this is not valid XML ({error}). Is it cut short?") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]  # Without its namespace.
    for part in root:
        known = [part.tag, *TAGS[part.tag].split()] if part.tag in TAGS else []
        unknown = next((found for found in part.iter() if found.tag not in known), None)
        if unknown is not None and part.tag != "info":
            raise InputError(
                f"{file}: <{unknown.tag[:60]}> is not supported. Of VRP-REP's XML, only the "
                "E-VRP-NL's elements are read. To solve the problem without, remove it."
            )
    return _Part(root, file)


def _depot(profile: _Part) -> str:
    start = profile.text("departure_node")
    if profile.has("arrival_node") and profile.text("arrival_node") != start:
        raise InputError(f"{profile.place}: a round must arrive at the node that it departs from.")
    return start


def _power(function: _Part, full: float) -> Steps:
    """The slope of each piece of the time that it takes to charge from empty."""
    points = [
        (point.real("battery_level"), point.real("charging_time"))
        for point in function.all("breakpoint")
    ]
    pieces = list(pairwise(sorted(points)))
    rising = all(low[0] < high[0] and low[1] < high[1] for low, high in pieces)
    if not pieces or not rising or min(points)[0] != 0 or max(points)[0] < full:
        raise InputError(
            f"{function.place}: its breakpoints must go from a level of 0 to the battery's "
            f"capacity, {full:g}, with levels and times that rise."
        )
    return tuple(
        (level / full, (next_level - level) / WH_IN_A_KWH / (next_hours - hours))
        for (level, hours), (next_level, next_hours) in pieces
        if level < full
    )


def _nodes(root: _Part, powers: dict[str, Steps]) -> list[Node]:
    requests: dict[str, _Part] = {}
    for request in root.all("requests/request", "id"):
        if requests.setdefault(request.attribute("node"), request) is not request:
            raise InputError(f"{request.place}: its node has a request already. Remove one.")
    listed = root.all("network/nodes/node", "id")
    check_node_count(len(listed), root.place)
    nodes = []
    for node in listed:
        node_id, code = node.attribute("id"), node.attribute("type")
        if code not in KINDS:
            raise InputError(
                f"{node.place}: the type {quoted(code)} is unknown. "
                "Choose from: 0 (depot), 1 (customer), 2 (charger)."
            )
        fields: dict[str, Any] = {"id": node_id, "kind": KINDS[code]}
        fields |= {"x": node.real("cx"), "y": node.real("cy")}
        if KINDS[code] is Kind.CHARGER:
            fields["power"] = _power_of(node, powers)
        elif KINDS[code] is Kind.CUSTOMER and node_id in requests:
            request = requests.pop(node_id)
            if request.has("service_time"):
                fields["service_minutes"] = 60 * request.real("service_time")
        nodes.append(validated(Node.model_validate, fields, node.place))
    for node_id, request in requests.items():
        raise InputError(f"{request.place}: its node {quoted(node_id)} is no customer.")
    return nodes


def _power_of(charger: _Part, powers: dict[str, Steps]) -> Steps:
    kind = charger.text("cs_type")
    if kind not in powers:
        raise InputError(
            f"{charger.place}: no charging function has the cs_type {quoted(kind)}. "
            f"{suggestion(kind, powers) if powers else 'Add one.'}"
        )
    return powers[kind]
