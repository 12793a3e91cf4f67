"""A kind of vehicle: its energies, limits and costs."""

import math
from functools import cached_property
from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from hvrp_worker.problem.errors import Model
from hvrp_worker.problem.nodes import Kind, Node
from hvrp_worker.problem.quantities import (
    Amount,
    Capacity,
    Count,
    Flag,
    Id,
    Moment,
    Name,
    Positive,
    Power,
    Share,
    Skills,
    Steps,
    Text,
    Times,
    clock_of,
)

MAX_KINDS = 200
MOST_BREAKS = 8
VEHICLE_TEXTS = ("driver",)


class Energy(Model):
    """The battery or the tank. Without a `range` it never runs out."""

    range: Positive | None
    price: Amount
    consumption: Positive | None = None
    economy: Positive | None = None
    refill_minutes: Amount = 0.0
    start: Share = 1.0
    reserve: Share = 0.0
    power: Power | None = None
    always_full: Flag = False
    stop_cost: Amount = 0.0
    """Paid at each stop that is made for this energy."""
    size: Positive | None = None
    """In kWh or units of fuel. If it is given, `range` follows from it."""
    co2: Amount | None = None
    """In kg for each unit used."""

    @model_validator(mode="before")
    @classmethod
    def _range_from_size(cls, data: Any) -> Any:
        if not isinstance(data, dict) or data.get("size") is None:
            return data
        size, consumption, economy = (
            data.get(key) or 0 for key in ("size", "consumption", "economy")
        )
        if not all(type(n) in (int, float) and n > 0 for n in (size, consumption or economy)):
            return {"range": None} | data  # The fields have the better messages.
        reach = size / consumption if consumption else size * economy
        if data.get("range") not in (None, reach):
            raise ValueError("give either range or size, which sets the range.")
        return data | {"range": reach}

    def with_changes(self, **changes: object) -> Self:
        """A size stays and the range follows, unless the range itself is changed."""
        if "range" in changes:
            changes.setdefault("size", None)
        elif changes.get("size", self.size):
            changes["range"] = None
        return super().with_changes(**changes)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.consumption is None) == (self.economy is None):
            raise ValueError(
                "give either consumption (units per distance) or economy (distance per unit)."
            )
        if self.reserve == 1:
            raise ValueError("a reserve of 1 leaves nothing to use. Give a share such as 0.1.")
        if self.start < self.reserve:
            raise ValueError(f"start, {self.start:g}, is below the reserve, {self.reserve:g}.")
        return self

    @property
    def full_range(self) -> float:
        return math.inf if self.range is None else self.range

    @property
    def usable_range(self) -> float:
        """From full down to the reserve."""
        return self.usable_at(1.0)

    def usable_at(self, share: float) -> float:
        """The range above the reserve when so full."""
        return math.inf if self.range is None else self.range * (share - self.reserve)

    @property
    def units_per_distance(self) -> float:
        return self.consumption or 1 / (self.economy or 1)

    @property
    def rate(self) -> float:
        """Cost per distance."""
        return self.price * self.units_per_distance

    def power_at(self, charger: Node) -> Steps:
        """The lower of the two powers, step by step. Infinite if neither is given."""
        both = [_steps(self.power), _steps(charger.power or charger.plug)]
        shares = sorted({share for steps in both for share, _ in steps})
        return tuple(
            (share, min([kw for low, kw in steps if low <= share][-1] for steps in both))
            for share in shares
        )

    def charging_hours(self, charger: Node, share_before: float, share_after: float) -> float:
        phases = self.charging_phases(charger, share_before, share_after)
        return sum((hours for hours, _ in phases), 0.0)

    def charging_phases(
        self, charger: Node, share_before: float, share_after: float
    ) -> list[tuple[float, float]]:
        """The hours and the kW of each step of a charge. None, if no power is given."""
        if self.range is None or not (self.power or charger.power or charger.plug):
            return []
        full = self.range * self.units_per_distance
        return [
            (share * full / kilowatts, kilowatts)
            for (low, kilowatts), (high, _) in pairwise([*self.power_at(charger), (1.0, 0.0)])
            if (share := min(high, share_after) - max(low, share_before)) > 0
        ]


def _steps(power: float | Steps | None) -> Steps:
    return power if isinstance(power, tuple) else ((0.0, power or math.inf),)


UNLIMITED_TANK = Energy(range=None, price=1.0, consumption=1.0)
FREE_TANK = Energy(range=None, price=0.0, consumption=1.0)


class Break(Model):
    """It begins from `earliest` to `latest`, in a round that is out at its `latest`."""

    minutes: Positive
    earliest: Moment = 0.0
    latest: Moment

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.latest < self.earliest:
            raise ValueError(
                f"its latest start, {clock_of(self.latest)}, is before its earliest, "
                f"{clock_of(self.earliest)}."
            )
        return self

    @property
    def hours(self) -> float:
        return self.minutes / 60


class UnderWay(Model):
    """What is settled of a round that has left, when the rest of a day is planned again."""

    stops: Annotated[tuple[Name, ...], Field(min_length=1)]
    """From its depot up to the stop that it is at or driving to."""
    charge_to: tuple[Share | None, ...] = ()
    """For each of those stops, or empty."""
    departure: Moment
    on_board: tuple[Name, ...] = ()
    """The other customers of the trip under way. They stay on it, in any order."""


class Vehicle(Model):
    """With no battery, no tank and no `cost_per_distance`, the cost is the distance."""

    battery: Energy | None = None
    tank: Energy | None = None
    speed: Positive | None = None
    max_round_hours: Positive | None = None
    capacity: Capacity | None = None
    name: Name | None = None
    count: Count | None = None
    """The most rounds of this kind."""
    depot: Name | None = None
    fixed_cost: Amount = 0.0
    cost_per_distance: Amount | None = None
    cost_per_hour: Amount = 0.0
    skills: Skills = ()
    earliest: Moment | None = None
    latest: Moment | None = None
    """Its first departure and last return, besides the depot's."""
    reloads: Times = 0
    """How often a round may return to the depot that it left, and load another trip."""
    end: Id | None = None
    """The depot where its rounds end, if not where they began."""
    open: Flag = False
    """Whether a round ends when the stay at its last customer does."""
    breaks: Annotated[tuple[Break, ...], Field(max_length=MOST_BREAKS)] = ()
    max_distance: Positive | None = None
    max_customers: Annotated[Count, Field(ge=1)] | None = None
    ownership_cost: Amount = 0.0
    """Of having one such vehicle for a day, used or not. It is in no plan's cost."""
    driver: Text | None = Field(default=None, repr=False)
    under_way: UnderWay | None = None
    """If given, this kind is one vehicle, whose round must be in the plan and begin so."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.tank and (self.tank.power is not None or self.tank.always_full):
            raise ValueError(
                "power and always_full belong to the battery. A tank is always filled."
            )
        if self.open and self.end is not None:
            raise ValueError("an open round ends at its last customer, so it takes no end.")
        if self.latest is not None and self.latest < (earliest := self.earliest or 0.0):
            raise ValueError(
                f"its shift ends at {clock_of(self.latest)}, before it begins at "
                f"{clock_of(earliest)}. For the next day, write {clock_of(self.latest + 24)}."
            )
        for number, (first, second) in enumerate(pairwise(self.breaks), 1):
            if second.earliest < first.earliest or second.latest < first.latest:
                raise ValueError(
                    f"break {number + 1} is before break {number}. List them in order."
                )
        return self

    @cached_property
    def all_skills(self) -> frozenset[str]:
        """Its own name is one."""
        return frozenset((*self.skills, self.name) if self.name else self.skills)

    @cached_property
    def energies(self) -> dict[Kind, Energy]:
        """Each energy by the kind of station that refills it, in the order of use."""
        fitted = {Kind.CHARGER: self.battery, Kind.FUEL: self.tank}
        present = [(kind, energy) for kind, energy in fitted.items() if energy is not None]
        endless = UNLIMITED_TANK if self.cost_per_distance is None else FREE_TANK
        return dict(sorted(present, key=lambda pair: pair[1].rate)) or {Kind.FUEL: endless}

    def hours_at(self, node: Node) -> float:
        """The time that a visit takes, a refill included, but not charging by its power."""
        energy = self.energies.get(node.kind)
        return (node.service_minutes + (energy.refill_minutes if energy else 0.0)) / 60
