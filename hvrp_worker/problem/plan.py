"""A plan: the rounds to drive."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

Stops = tuple[str, ...]
Charges = tuple[float | None, ...]
"""For each stop, the share to which the battery is charged. None fills it, or is no charger."""


class PlannedRound(NamedTuple):
    """All that a plan says of one round."""

    stops: Stops
    vehicle: str | None = None
    charge_to: Charges | None = None


@dataclass(frozen=True, slots=True)
class Plan:
    """Each round is its stops' ids, with the depot first and last.

    `vehicles` and `charge_to` have an entry for each round, or are empty if no round needs one.
    """

    rounds: tuple[Stops, ...]
    unserved: tuple[str, ...] = ()
    vehicles: tuple[str | None, ...] = ()
    charge_to: tuple[Charges | None, ...] = ()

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


def _if_partial(charges: Charges | None) -> Charges | None:
    return tuple(charges) if charges and any(share is not None for share in charges) else None
