"""What is asked of a file of nodes, and its nodes as read, before they meet the others."""

from dataclasses import dataclass
from typing import Any, Literal

from pydantic import Field

from hvrp_client.formats.nodes.positions import check_degrees
from hvrp_client.formats.tables.header import HeadedFile, Texts
from hvrp_client.formats.tables.times import Clock
from hvrp_worker.problem.errors import validated
from hvrp_worker.problem.nodes import Kind, Node

STATIONS = (Kind.CHARGER, Kind.FUEL)

Moment = Clock | float
"""A number is hours since midnight, and means just that. A clock time may be the next day's."""


class NodeFile(HeadedFile):
    kind: str | None = None
    kinds: dict[str, str] = Field(default_factory=dict)
    depot: Texts = ()
    prefix: str = ""
    time_unit: Literal["hours", "minutes", "seconds", "days", "hhmm"] | None = None


@dataclass(slots=True)
class Draft:
    place: str
    fields: dict[str, Any]
    id_origin: str = ""
    """The column and the file that the id came from."""
    is_listed: bool = False
    """Whether it is from a list of stations alone, which was not made for this day."""
    start: Moment | None = None
    end: Moment | None = None

    def node(self) -> Node:
        check_degrees(self.fields, self.place)
        return validated(Node.model_validate, self.fields, self.place)
