"""A kind of vehicle: its energies, limits and costs."""

import math
from functools import cached_property
from itertools import pairwise
from typing import Annotated, Self

from pydantic import Field, model_validator

from hvrp_worker.problem.errors import Model
from hvrp_worker.problem.nodes import Kind, Node
from hvrp_worker.problem.quantities import Amount, Name, Positive, Power, Share, Steps

MAX_COUNT = 1_000_000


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
    always_full: Annotated[bool, Field(strict=True)] = False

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
        both = [_steps(self.power), _steps(charger.power)]
        shares = sorted({share for steps in both for share, _ in steps})
        return tuple(
            (share, min([kw for low, kw in steps if low <= share][-1] for steps in both))
            for share in shares
        )

    def charging_hours(self, charger: Node, share_before: float, share_after: float) -> float:
        if self.range is None or (self.power is None and charger.power is None):
            return 0.0
        full = self.range * self.units_per_distance
        return sum(
            max(min(high, share_after) - max(low, share_before), 0.0) * full / kilowatts
            for (low, kilowatts), (high, _) in pairwise([*self.power_at(charger), (1.0, 0.0)])
        )


def _steps(power: float | Steps | None) -> Steps:
    return power if isinstance(power, tuple) else ((0.0, power or math.inf),)


UNLIMITED_TANK = Energy(range=None, price=1.0, consumption=1.0)
FREE_TANK = Energy(range=None, price=0.0, consumption=1.0)


class Vehicle(Model):
    """With no battery, no tank and no `cost_per_distance`, the cost is the distance."""

    battery: Energy | None = None
    tank: Energy | None = None
    speed: Positive | None = None
    max_round_hours: Positive | None = None
    capacity: Positive | None = None
    name: Name | None = None
    count: Annotated[int, Field(ge=0, le=MAX_COUNT, strict=True)] | None = None
    """The most rounds of this kind."""
    depot: Name | None = None
    fixed_cost: Amount = 0.0
    cost_per_distance: Amount | None = None
    cost_per_hour: Amount = 0.0

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.tank and (self.tank.power is not None or self.tank.always_full):
            raise ValueError(
                "power and always_full belong to the battery. A tank is always filled."
            )
        return self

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
