"""The places of an instance: depots, customers and stations."""

import math
from enum import StrEnum
from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import Field, field_validator, model_validator

from hvrp_worker.problem.errors import Model
from hvrp_worker.problem.quantities import (
    Amount,
    Coordinate,
    Count,
    Id,
    Latitude,
    Load,
    Longitude,
    Moment,
    Name,
    Named,
    Positive,
    Power,
    Skills,
    Text,
    Texts,
    clock_of,
)

MOST_WINDOWS = 32
NODE_TEXTS = ("name", "address", "phone", "note", "show")
_OF_CUSTOMERS = ("demand", "pickup", "to", "ready", "skills", "skip_cost", "windows")

Window = tuple[float, float]


class Kind(StrEnum):
    DEPOT = "depot"
    CUSTOMER = "customer"
    CHARGER = "charger"
    FUEL = "fuel"


class Node(Model):
    id: Name
    kind: Kind
    x: Coordinate | None = None
    y: Coordinate | None = None
    lat: Latitude | None = None
    lon: Longitude | None = None
    demand: Load = 0.0
    service_minutes: Amount = 0.0
    earliest: Moment | None = None
    latest: Moment | None = None
    """When the stay may begin. At a depot: the first departure and the last return."""
    power: Power | None = None
    price: Amount | None = None
    pickup: Load = 0.0
    """Collected after the demand is unloaded, and carried to the end of the trip."""
    to: Id | None = None
    """The customer who receives the pickup instead, later on the same trip."""
    ready: Moment | None = None
    """Its trip is loaded no earlier."""
    skills: Skills = ()
    skip_cost: Amount | None = None
    """What leaving it out costs. None if it must be served."""
    windows: Annotated[tuple[tuple[Moment, Moment], ...], Field(max_length=MOST_WINDOWS)] = ()
    """In place of `earliest` and `latest`. `spans` has either."""
    plug: Positive | None = None
    """The kW of a socket at a customer or a depot."""
    sockets: Annotated[Count, Field(ge=1)] | None = None
    name: Text | None = Field(default=None, repr=False)
    address: Text | None = Field(default=None, repr=False)
    phone: Text | None = Field(default=None, repr=False)
    note: Text | None = Field(default=None, repr=False)
    show: Texts = Field(default_factory=Named, repr=False)
    """Further texts, by their headings."""

    @field_validator("skip_cost", mode="before")
    @classmethod
    def _if_finite(cls, given: Any) -> Any:
        return None if isinstance(given, float) and given == math.inf else given

    @field_validator("windows", mode="before")
    @classmethod
    def _as_pairs(cls, given: Any) -> Any:
        if not isinstance(given, list | tuple) or not all(
            isinstance(window, list | tuple) and len(window) == 2 for window in given
        ):
            raise ValueError('give pairs of times, as [["08:00", "12:00"], ["14:00", "17:00"]].')
        return given

    @field_validator("windows")
    @classmethod
    def _in_order(cls, windows: tuple[Window, ...]) -> tuple[Window, ...]:
        return tuple(sorted(windows))

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.x is None) != (self.y is None):
            raise ValueError(f'node "{self.id}" needs both x and y, or neither.')
        if (self.lat is None) != (self.lon is None):
            raise ValueError(f'node "{self.id}" needs both lat and lon, or neither.')
        if stray := self._stray_key():
            named = stray if stray.endswith("s") else f"a {stray}"
            advice = " A charger's kW are its power." * (stray == "plug" and self.gives_charge)
            raise ValueError(f'node "{self.id}" has {named}, but its kind is {self.kind}.{advice}')
        if self.to == self.id:
            raise ValueError(f'"{self.id}" sends its pickup to itself. Name another customer.')
        if self.has_window:
            self._check_windows()
        return self

    def _stray_key(self) -> str | None:
        if self.kind is not Kind.CUSTOMER:
            for key in _OF_CUSTOMERS:
                if getattr(self, key):
                    return key
        if self.power is not None and self.kind is not Kind.CHARGER:
            return "power"
        if self.plug and self.is_station:
            return "plug"
        if self.price is not None and not (self.is_station or self.plug):
            return "price"
        return "sockets" if self.sockets and not self.gives_charge else None

    def _check_windows(self) -> None:
        if self.windows and (self.earliest is not None or self.latest is not None):
            raise ValueError(f'"{self.id}" has windows, so it takes no earliest or latest.')
        for opens, closes in self.spans:
            if closes < opens:
                raise ValueError(
                    f'the window of "{self.id}" ends at {clock_of(closes)}, before it begins at '
                    f"{clock_of(opens)}. For the next day, write {clock_of(closes + 24)}."
                )
        for first, second in pairwise(self.windows):
            if second[0] < first[1]:
                one, other = ("-".join(map(clock_of, window)) for window in (first, second))
                raise ValueError(
                    f'the windows of "{self.id}" overlap: {one} and {other}. Make them one.'
                )

    @property
    def is_station(self) -> bool:
        return self.kind in (Kind.CHARGER, Kind.FUEL)

    @property
    def gives_charge(self) -> bool:
        return self.kind is Kind.CHARGER or self.plug is not None

    @property
    def has_window(self) -> bool:
        return self.earliest is not None or self.latest is not None or bool(self.windows)

    @property
    def spans(self) -> tuple[Window, ...]:
        """Its true windows in order, however they are given. Without any, from 0 to infinity."""
        latest = math.inf if self.latest is None else self.latest
        return self.windows or ((self.earliest or 0.0, latest),)

    @property
    def texts(self) -> dict[str, str]:
        """All that is shown of it, by heading: name, address, phone, note, then its own columns."""
        usual = {key: getattr(self, key) for key in NODE_TEXTS[:-1]}
        return {heading: text for heading, text in (usual | self.show).items() if text}
