"""The places of an instance: depots, customers and stations."""

from enum import StrEnum
from typing import Annotated, Self

from pydantic import Field, model_validator

from hvrp_worker.problem.errors import Model
from hvrp_worker.problem.quantities import Amount, Coordinate, Moment, Name, Power, clock_of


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
    lat: Annotated[float, Field(ge=-90, le=90, strict=True)] | None = None
    lon: Annotated[float, Field(ge=-180, le=180, strict=True)] | None = None
    demand: Amount = 0.0
    service_minutes: Amount = 0.0
    earliest: Moment | None = None
    latest: Moment | None = None
    """When the stay may begin. At a depot: the first departure and the last return."""
    power: Power | None = None
    price: Amount | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.x is None) != (self.y is None):
            raise ValueError(f'node "{self.id}" needs both x and y, or neither.')
        if (self.lat is None) != (self.lon is None):
            raise ValueError(f'node "{self.id}" needs both lat and lon, or neither.')
        if self.demand and self.kind is not Kind.CUSTOMER:
            raise ValueError(f'node "{self.id}" has a demand, but its kind is {self.kind}.')
        if self.power is not None and self.kind is not Kind.CHARGER:
            raise ValueError(f'node "{self.id}" has a power, but its kind is {self.kind}.')
        if self.price is not None and not self.is_station:
            raise ValueError(f'node "{self.id}" has a price, but its kind is {self.kind}.')
        if self.latest is not None and self.earliest is not None and self.latest < self.earliest:
            raise ValueError(
                f'the window of "{self.id}" ends at {clock_of(self.latest)}, before it begins at '
                f"{clock_of(self.earliest)}. For the next day, write {clock_of(self.latest + 24)}."
            )
        return self

    @property
    def is_station(self) -> bool:
        return self.kind in (Kind.CHARGER, Kind.FUEL)

    @property
    def has_window(self) -> bool:
        return self.earliest is not None or self.latest is not None
