"""What driving a plan comes to: its legs, stays, costs and broken rules."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from hvrp_worker.problem.plan import Plan
from hvrp_worker.problem.quantities import Measured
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
    zone_distance: float = 0.0
    """The part that lies in zones, and so is driven on the battery."""
    held_back: float = 0.0
    """The battery's range that a hybrid keeps on arrival, for zones before its next charge."""

    @property
    def cost(self) -> float:
        """Of the energy used, at the vehicle's prices."""
        return self.battery_cost + self.fuel_cost


class Charging(NamedTuple):
    """A stretch of time at a socket, at one power. Connecting is one at 0 kW."""

    begins: float
    ends: float
    kw: float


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
    load: Measured = 0.0
    """On leaving. At the last stop, what it ends with."""
    stop_cost: float = 0.0
    charging: tuple[Charging, ...] = ()
    slack: float | None = None
    """The hours by which it may arrive later and miss no true window from here on, nor the end of
    the shift. None if nothing limits it."""
    break_hours: float = 0.0
    """Of a break between `arrives` and `begins`."""

    @property
    def waiting_hours(self) -> float:
        return max((self.begins or 0.0) - (self.arrives or 0.0) - self.break_hours, 0.0)

    @property
    def paid(self) -> float:
        return self.bought * (self.price or 0.0)


class Trip(NamedTuple):
    """From one loading to the next. `first` and `last` are places among the round's stops."""

    first: int
    last: int
    load: Measured
    """What to load at `first`."""
    collected: Measured
    """What it brings to `last`."""
    peak: Measured


class TakenBreak(NamedTuple):
    begins: float
    ends: float
    stop: int
    """A place among the round's stops."""
    where: str
    """Is "before" or "after" the stay at that stop, while "charging" there, "on the way" to it."""


@dataclass(frozen=True, slots=True)
class Round:
    legs: tuple[Leg, ...]
    load: Measured
    """The most on board at any time: a number, or one for each name if there are several."""
    stays: tuple[Stay, ...] = ()
    """One for each stop, the depot's two included."""
    vehicle: Vehicle = field(default=Vehicle(), repr=False)
    trips: tuple[Trip, ...] = ()
    breaks: tuple[TakenBreak, ...] = ()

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
            "stops": sum((stay.stop_cost for stay in self.stays), 0.0),
        }

    @property
    def co2(self) -> float | None:
        """In kg. None if neither energy has a factor."""
        used = [
            (self.vehicle.battery, sum(leg.battery_distance for leg in self.legs)),
            (self.vehicle.tank, sum(leg.fuel_distance for leg in self.legs)),
        ]
        return _sum_of_known(
            distance * energy.units_per_distance * energy.co2
            for energy, distance in used
            if energy and energy.co2 is not None
        )

    @property
    def slack(self) -> float | None:
        """The hours of delay that it bears, wherever they strike."""
        return min((stay.slack for stay in self.stays if stay.slack is not None), default=None)

    @property
    def cost(self) -> float:
        return sum(self.costs.values())

    @property
    def distance(self) -> float:
        return sum(leg.distance for leg in self.legs)

    @property
    def hours(self) -> float | None:
        """From its departure until its last stay is over."""
        if not self.legs or self.departure is None:
            return None
        return (self.stays[-1].leaves or 0.0) - self.departure

    @property
    def departure(self) -> float | None:
        """In hours since midnight."""
        return self.stays[0].begins if self.stays else None


class SiteUse(NamedTuple):
    """A stretch of time in which the same rounds charge at a site. They count from 1."""

    begins: float
    ends: float
    rounds: tuple[int, ...]
    kw: float


class Site(NamedTuple):
    """A charger or a plug that a plan uses. Without times, `use` is empty."""

    id: str
    kwh: float
    sockets: int | None
    use: tuple[SiteUse, ...]

    @property
    def most_vehicles(self) -> int:
        return max((len(use.rounds) for use in self.use), default=1)

    @property
    def most_kw(self) -> float | None:
        """None if no power is given."""
        return max((use.kw for use in self.use), default=0.0) or None

    @property
    def conflicts(self) -> list[SiteUse]:
        """When it needs more sockets than it has. That breaks no rule."""
        found: list[SiteUse] = []
        for use in self.use:
            if found and (found[-1].ends, found[-1].rounds) == (use.begins, use.rounds):
                found[-1] = found[-1]._replace(ends=use.ends, kw=max(found[-1].kw, use.kw))
            elif self.sockets and len(use.rounds) > self.sockets:
                found.append(use)
        return found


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
    skipped: Mapping[str, float] = field(default_factory=dict, compare=False)
    """The `skip_cost` of each optional customer who is left out."""
    sites: tuple[Site, ...] = field(default=(), compare=False)

    @property
    def feasible(self) -> bool:
        return not self.violations

    @property
    def cost(self) -> float:
        return sum(driven.cost for driven in self.rounds) + sum(self.skipped.values())

    @property
    def costs(self) -> dict[str, float]:
        """The cost by cause."""
        each = [driven.costs for driven in self.rounds]
        totals = {cause: sum((one[cause] for one in each), 0.0) for cause in Round((), 0.0).costs}
        return totals | {"skipped": sum(self.skipped.values(), 0.0)}

    @property
    def co2(self) -> float | None:
        return _sum_of_known(driven.co2 for driven in self.rounds)


def _sum_of_known(amounts: Iterable[float | None]) -> float | None:
    known = [amount for amount in amounts if amount is not None]
    return sum(known) if known else None
