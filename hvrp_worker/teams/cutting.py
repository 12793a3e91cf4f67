"""Cuts a plan into parts of neighbouring rounds, and shares out the fleet among them."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from random import Random
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.plan import PlannedRound
from hvrp_worker.teams.positions import along_line, around_depot
from hvrp_worker.teams.ties import pulled

SECTOR_CHANCE = 0.2
"""Sectors keep a round with those that it passes on its way out. Blocks have shorter borders."""

Levels = tuple[float, ...]
_LineUp = Callable[[list[list[int]]], NDArray[Any]]


class Part(NamedTuple):
    """Any plans for the parts of one cut make a plan for the whole instance."""

    rounds: tuple[PlannedRound, ...]
    loose: tuple[str, ...] = ()
    """Its customers who are in no round."""
    levels: Levels = ()
    """Of the prices of overruns. They differ by place: far from the depot, room is worth more."""
    counts: tuple[int | None, ...] = ()
    """The vehicles of each kind that it may use."""


class _Lot(NamedTuple):
    """What a cut keeps together: a round, or a loose customer with those paired with it."""

    places: list[int]
    weight: int
    planned: PlannedRound | None = None
    levels: Levels = ()


def cut(
    instance: Instance,
    parts: Sequence[Part],
    count: int,
    random: Random,
    weigh_loose: bool = False,
    ties: bytes = b"",
) -> list[Part]:
    """Deal these parts out anew into at most `count`, of about as many served customers each."""
    place_of = {customer.id: instance.index[customer.id] for customer in instance.customers}
    lots = [
        _Lot(places, len(places), planned, part.levels)
        for part in parts
        for planned in part.rounds
        if (places := [place_of[stop] for stop in planned.stops if stop in place_of])
    ]
    loose = (instance.groups.get(name, (name,)) for part in parts for name in part.loose)
    lots += [
        _Lot([place_of[name] for name in group], weigh_loose * len(group))
        for group in dict.fromkeys(loose)
    ]
    in_sectors = len(instance.depots) == 1 and random.random() < SECTOR_CHANCE
    line_up = partial(around_depot if in_sectors else along_line, instance, random)
    for fewer in range(count, 0, -1):
        groups = _halved(lots, fewer, line_up, random)
        if ties and len(groups) > 1:
            groups = _regrouped(instance, groups, ties)
        dealt = _with_fleet(instance, [_part(instance, group) for group in groups], random)
        if all(any(vehicles != 0 for vehicles in part.counts) for part in dealt):
            break
    return dealt


def places_of(instance: Instance, part: Part) -> list[int]:
    """In the instance's nodes: of its stops and its loose customers."""
    own = set(part.loose).union(*(planned.stops for planned in part.rounds))
    return sorted(instance.index[name] for name in own)


def instance_of(instance: Instance, part: Part) -> Instance:
    """The part's customers and vehicles, with every depot and station."""
    places = set(places_of(instance, part))
    places.update(instance.index[node.id] for node in (*instance.depots, *instance.stations))
    fleet = tuple(
        kind if kind.count == count else kind.with_changes(count=count)
        for kind, count in zip(instance.fleet, part.counts, strict=True)
    )
    return instance.restricted_to(
        sorted(places),
        vehicle=None,
        vehicles=fleet,
        left_out=(),
        left_out_reasons={},
        left_out_nodes=(),
    )


def _halved(lots: list[_Lot], count: int, line_up: _LineUp, random: Random) -> list[list[_Lot]]:
    """Split in two, and each side again. Chance keeps the borders moving from cut to cut."""
    weights = np.array([lot.weight for lot in lots])
    count = min(count, int(np.count_nonzero(weights)))
    if count <= 1:
        return [lots]
    order = np.argsort(line_up([lot.places for lot in lots]), kind="stable")
    weighty = np.flatnonzero(weights[order])
    sums = np.cumsum(weights[order][weighty])
    first = min(max(round(count * (1 + random.random()) / 3), 1), count - 1)
    taken = 1 + int(np.abs(sums - sums[-1] * first / count).argmin())
    border = weighty[min(max(taken, first), len(weighty) - (count - first))]
    return [
        group
        for side, share in ((order[:border], first), (order[border:], count - first))
        for group in _halved([lots[place] for place in side], share, line_up, random)
    ]


def _regrouped(instance: Instance, groups: list[list[_Lot]], ties: bytes) -> list[list[_Lot]]:
    lots = [lot for group in groups for lot in group]
    before = [number for number, group in enumerate(groups) for _ in group]
    places, weights = [lot.places for lot in lots], [lot.weight for lot in lots]
    regrouped: list[list[_Lot]] = [[] for _ in groups]
    for lot, number in zip(lots, pulled(instance, ties, places, weights, before), strict=True):
        regrouped[number].append(lot)
    return regrouped


def _part(instance: Instance, lots: list[_Lot]) -> Part:
    known = [lot.levels for lot in lots if lot.levels]
    return Part(
        rounds=tuple(lot.planned for lot in lots if lot.planned),
        loose=tuple(instance.nodes[n].id for lot in lots if not lot.planned for n in lot.places),
        levels=tuple(_geometric_mean(levels) for levels in zip(*known, strict=True)),
    )


def _geometric_mean(values: Sequence[float]) -> float:
    # Rounded, because the last bit of a logarithm differs between machines.
    return float(f"{math.exp(math.fsum(map(math.log, values)) / len(values)):.6g}")


def _with_fleet(instance: Instance, parts: list[Part], random: Random) -> list[Part]:
    """Each part keeps its rounds' vehicles. The idle ones go where they are likely to be used."""
    driven = [Counter(_kind_name(instance, planned) for planned in part.rounds) for part in parts]
    by_kind: list[Sequence[int | None]] = []
    for kind in instance.fleet:
        used = [rounds[kind.name] for rounds in driven]
        if kind.count is None:
            by_kind.append([None] * len(parts))
        elif sum(used) > kind.count:  # Only a given start plan does that.
            by_kind.append(_shared(kind.count, used, random))
        else:
            needs = [1 + own + len(part.loose) for own, part in zip(used, parts, strict=True)]
            idle = _shared(kind.count - sum(used), needs, random)
            by_kind.append([own + more for own, more in zip(used, idle, strict=True)])
    counts = zip(*by_kind, strict=True)
    return [part._replace(counts=own) for part, own in zip(parts, counts, strict=True)]


def _kind_name(instance: Instance, planned: PlannedRound) -> str | None:
    kind = instance.vehicle_of(planned)
    return kind.name if kind else None


def _shared(total: int, weights: Sequence[int], random: Random) -> list[int]:
    """Whole shares that add up to `total`, each rounded up or down by chance."""
    marks = (total * np.cumsum([0, *weights]) + random.randrange(sum(weights))) // sum(weights)
    return np.diff(marks).tolist()
