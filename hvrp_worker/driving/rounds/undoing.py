"""Changes to rounds that can be undone."""

from hvrp_worker.compiled.arrays import Vector
from hvrp_worker.compiled.jit import inlined, kernel
from hvrp_worker.driving.network import Network
from hvrp_worker.driving.rounds.refresh import refresh
from hvrp_worker.driving.store import Rounds, Totals


@inlined
def original(rounds: Rounds, index: int) -> int:
    """The row that keeps the `index`th touched round as it was."""
    return len(rounds.totals) - 1 - index


@kernel
def _copy(network: Network, rounds: Rounds, source: int, target: int) -> None:
    rounds.totals[target] = rounds.totals[source]
    places = rounds.totals[source].size + 2
    for place in range(places):
        rounds.stops[target, place] = rounds.stops[source, place]
        rounds.legs[target, place] = rounds.legs[source, place]
        if network.limited:
            rounds.levels[target, place] = rounds.levels[source, place]
    if network.windows:
        for place in range(places):
            rounds.timings[target, place] = rounds.timings[source, place]
    if network.limited and network.bases[rounds.totals[source].base].metered:
        for place in range(places):
            rounds.charges[target, place] = rounds.charges[source, place]
    if network.full and network.shift.has_profiles:
        for index in range(places * network.shift.goods.shape[1]):
            rounds.loads[target, index] = rounds.loads[source, index]


@inlined
def _move(network: Network, rounds: Rounds, source: int, target: int) -> None:
    _copy(network, rounds, source, target)
    for place in range(1, rounds.totals[target].size + 1):
        rounds.round_of[rounds.stops[target, place]] = target


@inlined
def touch(network: Network, rounds: Rounds, row: int) -> None:
    """Call before changing a round, so that the change can be undone."""
    if not rounds.totals[row].touched:
        tally = rounds.tally[0]
        _copy(network, rounds, row, original(rounds, tally.touched))
        rounds.touched[tally.touched] = row
        rounds.totals[row].touched = True
        tally.touched += 1


@kernel
def open_round(network: Network, rounds: Rounds, base: int) -> int:
    """Add an empty round, already touched."""
    row = rounds.tally[0].rounds
    rounds.tally[0].rounds += 1
    rounds.totals[row].size = rounds.totals[row].touched = 0
    rounds.totals[row].base = base
    refresh(network, rounds, row)
    touch(network, rounds, row)
    return row


@kernel
def undo(network: Network, rounds: Rounds) -> None:
    tally = rounds.tally[0]
    for row in rounds.touched[: tally.touched]:
        for stop in rounds.stops[row, 1 : rounds.totals[row].size + 1]:
            rounds.round_of[stop] = -1  # Some were in no round before.
    for index in range(tally.touched):
        _move(network, rounds, original(rounds, index), rounds.touched[index])
    while tally.rounds > 0 and rounds.totals[tally.rounds - 1].size == 0:
        tally.rounds -= 1
    tally.touched = 0


@inlined
def count_round(network: Network, used: Vector[int], totals: Totals, sign: int) -> None:
    """Add a round to the counts of each kind, or with sign -1 take it out."""
    used[network.bases[totals.base].kind] += sign * (totals.size > 0)


@kernel
def count_changes(network: Network, rounds: Rounds, used: Vector[int]) -> None:
    """Bring counts from before the changes up to date."""
    for index in range(rounds.tally[0].touched):
        count_round(network, used, rounds.totals[original(rounds, index)], -1)
        count_round(network, used, rounds.totals[rounds.touched[index]], 1)


@kernel
def keep(network: Network, rounds: Rounds) -> None:
    """Make the changes final, and close the rounds that they emptied."""
    tally = rounds.tally[0]
    count_changes(network, rounds, rounds.used)
    for index in range(tally.touched):
        rounds.totals[rounds.touched[index]].touched = False
    for index in range(tally.touched):
        row = rounds.touched[index]
        while row < tally.rounds and rounds.totals[row].size == 0:
            tally.rounds -= 1
            _move(network, rounds, tally.rounds, row)
    tally.touched = 0
