"""A plan: the rounds to drive."""

from collections.abc import Iterable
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
    stop: int = 0
    begins: float = 0.0
    """The stay at that one of its stops begins no earlier: it was there or on its way."""
    broken: bool = False
    """Whether it ends at its last stop because the vehicle broke down."""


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
    departures: Annotated[tuple[float | None, ...], _UNSTORED] = field(
        default=(), repr=False, compare=False
    )
    """As the plan's file states them. They bind nothing, but say when each round left."""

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
