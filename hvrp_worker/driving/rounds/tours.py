"""Copies rounds to and from the compact form in which they are kept and handed on."""

from hvrp_worker.compiled.arrays import Vector
from hvrp_worker.compiled.jit import inlined, kernel, truth
from hvrp_worker.driving.network import NOTHING, Network
from hvrp_worker.driving.numbering import Tour
from hvrp_worker.driving.rounds.refresh import derive
from hvrp_worker.driving.rounds.undoing import count_round
from hvrp_worker.driving.store import Rounds


@kernel
def write_round(
    network: Network, rounds: Rounds, row: int, stops: Vector[int], levels: Vector[float]
) -> None:
    """Its stops and its negated base, and their levels unless `levels` is empty."""
    totals = rounds.totals[row]
    for place in range(1, totals.size + 1):
        stops[place - 1] = rounds.stops[row, place]
    stops[totals.size] = -totals.base
    if network.limited and len(levels) > 0:
        for place in range(1, totals.size + 1):
            levels[place - 1] = level_at(network, rounds, row, place)
        levels[totals.size] = 0.0


@inlined
def level_at(network: Network, rounds: Rounds, row: int, place: int) -> float:
    vehicle = network.bases[rounds.totals[row].base]
    refills = network.tables[vehicle.table, rounds.stops[row, place]].refills
    if vehicle.metered and refills == vehicle.battery:
        return rounds.charges[row, place].level
    return 0.0 if refills == NOTHING else vehicle.battery_range


@kernel
def read_round(
    network: Network, rounds: Rounds, row: int, stops: Vector[int], levels: Vector[float]
) -> None:
    """Give a round these stops, without the depots, and these levels."""
    totals = rounds.totals[row]
    totals.size = len(stops)
    for place in range(1, totals.size + 1):
        rounds.stops[row, place] = stops[place - 1]
    if network.limited and network.bases[totals.base].metered:
        for place in range(1, totals.size + 1):
            rounds.charges[row, place].asked = levels[place - 1]
    derive(network, rounds, row, truth(True))


@inlined
def reread_round(network: Network, rounds: Rounds, row: int) -> None:
    """Derive it as from its compact form, so that nothing depends on how it came about."""
    if network.limited and network.bases[rounds.totals[row].base].metered:
        for place in range(1, rounds.totals[row].size + 1):
            rounds.charges[row, place].asked = level_at(network, rounds, row, place)
    derive(network, rounds, row, truth(True))


@kernel
def write_tour(network: Network, rounds: Rounds, tour: Tour) -> int:
    """Returns its length."""
    length = 0
    for row in range(rounds.tally[0].rounds):
        write_round(network, rounds, row, tour.stops[length:], tour.levels[length:])
        length += rounds.totals[row].size + 1
    return length


@kernel
def read_tour(network: Network, rounds: Rounds, tour: Tour, length: int) -> None:
    """Make it the plan under search. The customers that it lacks are in no round."""
    for customer in range(1, network.customers + 1):
        rounds.round_of[customer] = -1
    for kind in range(len(rounds.used)):
        rounds.used[kind] = 0
    row = first = 0
    for place in range(length):
        if tour.stops[place] <= 0:
            totals = rounds.totals[row]
            totals.base, totals.touched = -tour.stops[place], 0
            read_round(network, rounds, row, tour.stops[first:place], tour.levels[first:])
            count_round(network, rounds.used, totals, 1)
            row, first = row + 1, place + 1
    rounds.tally[0].rounds = row
