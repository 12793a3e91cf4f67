"""Splits a VRPLIB file into its headers and sections, and refuses those that are not modelled."""

import re
from dataclasses import dataclass, field

from hvrp_client.formats.limits import check_node_count
from hvrp_client.formats.lines import Line, numbered_lines
from hvrp_client.formats.text import quoted
from hvrp_worker.problem.errors import InputError

MAX_LISTED_VEHICLES = 100_000
VEHICLE_KEYS = {
    "CAPACITY": "capacity",
    "VEHICLES_FIXED_COST": "fixed_cost",
    "VEHICLES_UNIT_DISTANCE_COST": "cost_per_distance",
    "VEHICLES_MAX_DURATION": "max_round_hours",
    "VEHICLES_DEPOT": "depot",
    "VEHICLES_MAX_DISTANCE": "max_distance",
    "VEHICLES_MAX_RELOADS": "reloads",
}
"""Each is a header for all vehicles, or a section with a row for each."""
RELOADS, ALLOWED = "VEHICLES_RELOAD_DEPOT_SECTION", "VEHICLES_ALLOWED_CLIENTS_SECTION"
"""A row of these is a vehicle and any number of nodes."""
VEHICLE_SECTIONS = {RELOADS, ALLOWED, *(f"{key}_SECTION" for key in VEHICLE_KEYS)}
ORDER_SECTIONS = {"RELEASE_TIME_SECTION": "ready", "PRIZE_SECTION": "skip_cost"}
SECTIONS = VEHICLE_SECTIONS | {
    *ORDER_SECTIONS,
    "NODE_COORD_SECTION",
    "DISPLAY_DATA_SECTION",
    "EDGE_WEIGHT_SECTION",
    "DEMAND_SECTION",
    "SERVICE_TIME_SECTION",
    "TIME_WINDOW_SECTION",
    "STATIONS_COORD_SECTION",
    "DEPOT_SECTION",
}
HEADERS = {
    *VEHICLE_KEYS,
    "DIMENSION",
    "VEHICLES",
    "DISTANCE",
    "SCALE",
    "SERVICE_TIME",
    "STATIONS",
    "ENERGY_CAPACITY",
    "ENERGY_CONSUMPTION",
}
REMARKS = {"NAME", "COMMENT", "OPTIMAL_VALUE", "BEST_KNOWN", "DISPLAY_DATA_TYPE"}
ELECTRIC_TYPES = ("EVRP", "ECVRP", "CEVRP")
FLEET_TYPES = ("HFVRP", "HVRP", "MDVRP", "MDVRPTW", "SDVRPTW")
WINDOW_TYPES = ("VRPTW", "CVRPTW", "PCVRPTW", "MTVRPTW", "MTVRPTWR")
LAYOUTS = (
    "FULL_MATRIX",
    *(
        f"{half}{diagonal}_{order}"
        for order in ("ROW", "COL")
        for diagonal in ("", "_DIAG")
        for half in ("LOWER", "UPPER")
    ),
)
SUPPORTED_VALUES = {
    "TYPE": ("CVRP", "ACVRP", "DCVRP", *WINDOW_TYPES, *FLEET_TYPES, *ELECTRIC_TYPES),
    "EDGE_WEIGHT_TYPE": ("EUC_2D", "EXACT_2D", "CEIL_2D", "FLOOR_2D", "EXPLICIT"),
    "EDGE_WEIGHT_FORMAT": ("EUC_2D", "FUNCTION", *LAYOUTS),
    "NODE_COORD_TYPE": ("TWOD_COORDS", "NO_COORDS"),
}
KEYWORDS = SECTIONS | HEADERS | REMARKS | set(SUPPORTED_VALUES)
NOT_MODELLED = {"BACKHAUL": "backhauls", "PICKUP": "pickups"}
# Up to the next keyword. Millions of weights are too many to hold line by line.
WEIGHTS = re.compile(
    r"(?ims)^[^\S\n]*+EDGE_WEIGHT_SECTION[^\S\n]*+:?(.*?)(?=^[^\S\n]*+[a-z_]{3}|\Z)"
)

Rows = dict[int, tuple[Line, list[float]]]


@dataclass
class Parts:
    file: str
    headers: dict[str, Line] = field(default_factory=dict)
    """Each line's text is the header's value."""
    sections: dict[str, list[Line]] = field(default_factory=dict)
    weights: Line | None = None
    """All of EDGE_WEIGHT_SECTION as one text, with the number of its first line."""

    def __contains__(self, key: str) -> bool:
        return key in self.headers or key in self.sections

    @property
    def keys(self) -> list[str]:
        return [*self.headers, *self.sections]

    def header(self, key: str) -> Line:
        if key not in self.headers:
            raise InputError(f"{self.file}: {key} is missing. Add a line for it.")
        return self.headers[key]

    def word(self, key: str) -> str | None:
        return self.headers[key].text.upper() if key in self.headers else None

    def real(self, key: str) -> float:
        return self.header(key).real(self.header(key).text, key)

    def positive(self, key: str) -> float:
        return self.header(key).positive(self.header(key).text, key)

    def whole(self, key: str) -> int:
        return self.header(key).whole(self.header(key).text, key)

    def rows(self, section: str, *meanings: str) -> Rows:
        """The figures of each row, by the number of its node or vehicle."""
        if section not in self.sections:
            raise InputError(f"{self.file}: {section} is missing. Is the file cut short?")
        subject = "vehicle" if section in VEHICLE_SECTIONS else "node"
        rows = {}
        for line in self.sections[section]:
            first, *words = line.fields(subject, *meanings)
            number = line.whole(first, f"the {subject} number")
            if number in rows:
                raise line.error(f"{subject} {number} is repeated in {section}. Remove one.")
            rows[number] = line, list(map(line.real, words, meanings))
        return rows

    def lists(self, section: str) -> dict[int, tuple[Line, frozenset[str]]]:
        """The nodes in each row, by the number of its vehicle."""
        rows = {}
        for line in self.sections[section]:
            vehicle, *nodes = (line.whole(word, "a number") for word in line.text.split())
            if vehicle in rows:
                raise line.error(f"vehicle {vehicle} is repeated in {section}. Remove one.")
            rows[vehicle] = line, frozenset(map(str, nodes))
        return rows

    @property
    def is_electric(self) -> bool:
        stated = self.word("TYPE") in ELECTRIC_TYPES
        return stated or any(key.startswith(("ENERGY", "STATIONS")) for key in self.keys)

    @property
    def has_windows(self) -> bool:
        return "TIME_WINDOW_SECTION" in self or (self.word("TYPE") or "").endswith(("TW", "TWR"))

    @property
    def lists_vehicles(self) -> bool:
        return not VEHICLE_SECTIONS.isdisjoint(self.sections)

    @property
    def has_fleet(self) -> bool:
        """Whether it is of the sets with mixed fleets or several depots."""
        differ = not (VEHICLE_SECTIONS - {RELOADS}).isdisjoint(self.sections)
        return differ or self.word("TYPE") in FLEET_TYPES


def split(text: str, file: str) -> Parts:
    parts = Parts(file)
    if found := WEIGHTS.search(text):
        parts.weights = Line(file, text.count("\n", 0, found.start()) + 1, found[1])
        text = text[: found.start(1)] + "\n" * found[1].count("\n") + text[found.end() :]
    key, section = "", None
    for line in numbered_lines(text, file):
        found = re.fullmatch(r"([A-Za-z_]\w*)\s*:?\s*(.*)", line.text)
        if found is None:
            if section is None:
                raise line.error(f"{quoted(line.text)} is in no section. Is a heading missing?")
            if line.text != "-1":
                section.append(line)
                _check_length(key, len(section), line)
            continue
        key, value, section = found[1].upper(), line._replace(text=found[2]), None
        if key == "EOF" or key in REMARKS:
            continue
        _check_supported(key, value)
        if key in parts:
            raise line.error(f"{key} is given twice. Remove one.")
        if key in SECTIONS:
            section = parts.sections[key] = [value] if value.text else []
        else:
            parts.headers[key] = value
    return parts


def _check_length(section: str, rows: int, line: Line) -> None:
    if section not in VEHICLE_SECTIONS:
        check_node_count(rows, line.place)
    elif rows > MAX_LISTED_VEHICLES:
        raise line.error(f"there are more vehicles than the limit of {MAX_LISTED_VEHICLES:,}.")


def _check_supported(key: str, value: Line) -> None:
    if key not in KEYWORDS:
        feature = next((name for start, name in NOT_MODELLED.items() if key.startswith(start)), "")
        cause = f"{feature} ({key[:60]}) are" if feature else f"{quoted(key)} is"
        raise value.error(
            f"{cause} not supported in a VRPLIB file. To solve the problem without, remove it."
        )
    if key in SUPPORTED_VALUES and value.text.upper() not in SUPPORTED_VALUES[key]:
        raise value.error(
            f"{key} {quoted(value.text)} is not supported, only {', '.join(SUPPORTED_VALUES[key])}."
        )
    if key in ("DIMENSION", "STATIONS"):
        check_node_count(value.whole(value.text, key), f"{value.place}, {key}")
