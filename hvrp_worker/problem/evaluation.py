"""What driving a plan comes to: its legs, stays, costs and broken rules."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from hvrp_worker.problem.plan import Plan
from hvrp_worker.problem.vehicles import Vehicle


class Leg(NamedTuple):
    """One drive. The ranges left are those on arrival, reserves included, before any refill."""

    start: str
    end: str
    distance: float
    battery_distance: float
    fuel_distance: float
    battery_cost: float
    fuel_cost: float
    battery_left: float
    tank_left: float
    arrival_hours: float | None
    """Since the round began. None without a speed or travel times."""

    @property
    def cost(self) -> float:
        """Of the energy used, at the vehicle's prices."""
        return self.battery_cost + self.fuel_cost


class Stay(NamedTuple):
    """One stop. Its times are hours since midnight, or None without a speed or travel times.

    At the first stop, `arrives` and `begins` are the round's departure.
    """

    stop: str
    arrives: float | None
    begins: float | None
    leaves: float | None
    bought: float = 0.0
    """At a station: kWh, or units of fuel."""
    price: float | None = None
    surcharge: float = 0.0
    """What the units bought cost beyond the vehicle's price. Negative if they cost less."""
    battery_left: float = 0.0
    tank_left: float = 0.0
    """The ranges on leaving, reserves included."""

    @property
    def waiting_hours(self) -> float:
        return (self.begins or 0.0) - (self.arrives or 0.0)

    @property
    def paid(self) -> float:
        return self.bought * (self.price or 0.0)


@dataclass(frozen=True, slots=True)
class Round:
    legs: tuple[Leg, ...]
    load: float
    stays: tuple[Stay, ...] = ()
    """One for each stop, the depot's two included."""
    vehicle: Vehicle = field(default=Vehicle(), repr=False)

    @property
    def costs(self) -> dict[str, float]:
        """The cost by cause."""
        vehicle, by_legs = self.vehicle, sum(leg.cost for leg in self.legs)
        has_energy = vehicle.battery or vehicle.tank
        return {
            "energy": by_legs if has_energy else 0.0,
            "stations": sum((stay.surcharge for stay in self.stays), 0.0),
            "distance": self.distance * (vehicle.cost_per_distance or 0.0)
            + (0.0 if has_energy else by_legs),
            "time": (self.hours or 0.0) * vehicle.cost_per_hour,
            "fixed": vehicle.fixed_cost if self.legs else 0.0,
        }

    @property
    def cost(self) -> float:
        return sum(self.costs.values())

    @property
    def distance(self) -> float:
        return sum(leg.distance for leg in self.legs)

    @property
    def hours(self) -> float | None:
        return self.legs[-1].arrival_hours if self.legs else None

    @property
    def departure(self) -> float | None:
        """In hours since midnight."""
        return self.stays[0].begins if self.stays else None


@dataclass(frozen=True, slots=True)
class Violation:
    """A broken rule. Rounds and legs count from 1."""

    cause: str
    round: int | None = None
    leg: int | None = None

    def __str__(self) -> str:
        place = f"round {self.round}" + (f", leg {self.leg}" if self.leg else "")
        return f"{place}: {self.cause}" if self.round else self.cause


@dataclass(frozen=True, slots=True)
class Evaluation:
    """What driving a plan comes to. A round with an unknown stop or vehicle has no legs."""

    plan: Plan
    rounds: tuple[Round, ...]
    violations: tuple[Violation, ...]
    reasons: Mapping[str, tuple[str, ...]] = field(default_factory=dict, compare=False)
    """For each customer who is rightly unserved, every known reason."""

    @property
    def feasible(self) -> bool:
        return not self.violations

    @property
    def cost(self) -> float:
        return sum(driven.cost for driven in self.rounds)
