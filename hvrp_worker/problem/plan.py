"""A plan: the rounds to drive."""

from dataclasses import dataclass

Stops = tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Plan:
    """Each round is its stops' ids, with the depot first and last."""

    rounds: tuple[Stops, ...]
    unserved: tuple[str, ...] = ()
