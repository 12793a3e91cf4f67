"""What is asked of a file of nodes, and its nodes as read, before they meet the others."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from pydantic import Field

from hvrp_client.formats.nodes.positions import check_degrees
from hvrp_client.formats.tables.account import Account
from hvrp_client.formats.tables.header import HeadedFile, Texts
from hvrp_client.formats.tables.records import Records
from hvrp_client.formats.tables.times import Clock
from hvrp_worker.problem.errors import validated
from hvrp_worker.problem.nodes import Kind, Node

STATIONS = (Kind.CHARGER, Kind.FUEL)

_NO_SITES: Mapping[str, str] = {}

Moment = Clock | float
"""A number is hours since midnight, and means just that. A clock time may be the next day's."""
Window = tuple[Moment | None, Moment | None]


class TimedFile(HeadedFile):
    time_unit: Literal["hours", "minutes", "seconds", "days", "hhmm"] | None = None
    windows: dict[str, str] = Field(default_factory=dict)
    """What words such as AM stand for."""
    weekday: str | None = None
    """Whose opening hours count."""


class NodeFile(TimedFile):
    header: Texts = ()
    """The headings of a table that has none."""
    kind: str | None = None
    kinds: dict[str, str] = Field(default_factory=dict)
    depot: Texts = ()
    prefix: str = ""
    priorities: dict[str, Any] = Field(default_factory=dict)
    """The `skip_cost` of each priority."""
    show: Texts = ()


@dataclass
class Setting:
    """What the rest of an instance tells about how its nodes are to be read."""

    account: Account = field(default_factory=Account)
    depots: Sequence[str] = ()
    """Ids to make depots of."""
    homes: Sequence[str] = ()
    """The vehicles' depots, which become the depots if there is no other."""
    is_timed: bool = False
    has_distances: bool = False
    has_tables: bool = False
    """Of distances or of travel times."""
    timezone: datetime.tzinfo | None = None
    capacities: Mapping[str, float] = field(default_factory=dict)
    """The largest of each measure. A plain number's measure is ""."""
    is_payload: bool = False
    """Whether a plain capacity is known to be a weight."""
    skills: dict[str, str] = field(default_factory=dict)
    """The fleet's spelling of each, by its `skill_key`. Any column of yes and no may be one."""
    asked: set[str] = field(default_factory=set)
    """The keys of those that some order needs."""
    kinds: Sequence[str] = ()
    """The names of the kinds of vehicle, which are skills too."""
    day_column: str | None = None
    tables: list[Records] = field(default_factory=list)
    """Those read so far. A column may yet turn out to be needed, as a place or a skill."""
    load_unit: str | None = None
    plain_measure: str = ""
    """What plain numbers in the instance are in, if a table of vehicles has several measures."""

    def named(self, load: Any) -> Any:
        if not (self.plain_measure and load and type(load) in (int, float)):
            return load
        self.account.warn_once(
            "The table of vehicles has several measures, so the instance's own plain loads and "
            f"capacities are taken as {self.plain_measure}. To say what one is in, write it as "
            f"{{ {self.plain_measure} = ... }}."
        )
        return {self.plain_measure: load}


@dataclass(slots=True, eq=False)
class Draft:
    place: str
    fields: dict[str, Any]
    id_origin: str = ""
    """The column and the file that the id came from."""
    is_listed: bool = False
    """Whether it is from a list of stations alone, which was not made for this day."""
    windows: Sequence[Window] = ()
    ready: Moment | None = None
    day: str = ""
    """Empty for every day."""
    site: str = ""
    """Its label in tables of distances, if that is not its id."""
    sites: Mapping[str, str] = field(default_factory=lambda: _NO_SITES)
    """What may be that label, by heading."""

    @property
    def file(self) -> str:
        return self.place.rpartition(", row ")[0] if self.id_origin else ""

    def node(self) -> Node:
        check_degrees(self.fields, self.place)
        return validated(Node.model_validate, self.fields, self.place)
