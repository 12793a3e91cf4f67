"""A plan: the rounds to drive."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Annotated, NamedTuple

from pydantic import Field

_UNSTORED = Field(exclude=True)

Stops = tuple[str, ...]
Charges = tuple[float | None, ...]
"""For each stop, the share to which the battery is charged. None fills it at a charger, and
leaves a plug unused."""


class PlannedRound(NamedTuple):
    """All that a plan says of one round."""

    stops: Stops
    vehicle: str | None = None
    charge_to: Charges | None = None


class Settled(NamedTuple):
    """What planning again has fixed of a round, and the checker would otherwise choose."""

    departure: float
    begins: tuple[float, ...] = ()
    """For each stop that was kept, when its stay began. It cannot be earlier."""
    broken: bool = False
    """Whether it ends at its last stop because the vehicle broke down."""
    planned_from: float = 0.0
    """The time of day at which it was planned again."""
    undelivered: Stops = ()
    """Customers on board whom it can no longer serve."""


class Stated(NamedTuple):
    """A round's times as they were handed out. They bind nothing, but say how far it has come."""

    departure: float
    stays: tuple[tuple[float, float], ...] = ()
    """If known, for each stop after the first, when its stay begins and when it is left."""


@dataclass(frozen=True, slots=True)
class Plan:
    """Each round is its stops' ids, with the depot first and last.

    `vehicles`, `charge_to` and `settled` have an entry for each round, or are empty if no round
    needs one.
    """

    rounds: tuple[Stops, ...]
    unserved: tuple[str, ...] = ()
    vehicles: tuple[str | None, ...] = ()
    charge_to: tuple[Charges | None, ...] = ()
    # These two stay with the client, so stored plans and their digests do not hold them.
    settled: Annotated[tuple[Settled | None, ...], _UNSTORED] = field(default=(), repr=False)
    stated: Annotated[Mapping[Stops, Stated], _UNSTORED] = field(
        default_factory=dict, repr=False, compare=False
    )

    @classmethod
    def of(cls, rounds: Iterable[PlannedRound], unserved: Iterable[str] = ()) -> "Plan":
        listed = list(rounds)
        vehicles = tuple(planned.vehicle for planned in listed)
        charges = tuple(_if_partial(planned.charge_to) for planned in listed)
        return cls(
            tuple(tuple(planned.stops) for planned in listed),
            tuple(unserved),
            vehicles if any(vehicles) else (),
            charges if any(charges) else (),
        )

    @property
    def planned_rounds(self) -> tuple[PlannedRound, ...]:
        missing = (None,) * len(self.rounds)
        vehicles, charges = (*self.vehicles, *missing), (*self.charge_to, *missing)
        return tuple(map(PlannedRound, self.rounds, vehicles, charges))

    def settled_of(self, number: int) -> Settled | None:
        """Rounds count from 1."""
        return self.settled[number - 1] if number <= len(self.settled) else None


def _if_partial(charges: Charges | None) -> Charges | None:
    return tuple(charges) if charges and any(share is not None for share in charges) else None
