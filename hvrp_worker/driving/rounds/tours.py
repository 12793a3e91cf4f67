"""Copies rounds to and from the compact form in which they are kept and handed on."""

from hvrp_worker.compiled.arrays import Vector
from hvrp_worker.compiled.jit import kernel, truth
from hvrp_worker.driving.network import Network
from hvrp_worker.driving.numbering import Tour
from hvrp_worker.driving.rounds.refresh import derive
from hvrp_worker.driving.rounds.store import Rounds
from hvrp_worker.driving.rounds.undoing import count_round


@kernel
def write_round(
    network: Network, rounds: Rounds, row: int, stops: Vector[int], levels: Vector[float]
) -> None:
    """Its stops and its negated base, and a level for each station if the network has any."""
    totals, stations = rounds.totals[row], 0
    for place in range(1, totals.size + 1):
        stop = stops[place - 1] = rounds.stops[row, place]
        if network.day and network.limited and stop > network.customers and len(levels) > 0:
            limits = network.bases[totals.base]
            levels[stations] = limits.battery_range
            if limits.metered and network.tables[limits.table, stop].refills == limits.battery:
                levels[stations] = rounds.charges[row, place].level
            stations += 1
    stops[totals.size] = -totals.base


@kernel
def read_round(
    network: Network, rounds: Rounds, row: int, stops: Vector[int], levels: Vector[float]
) -> None:
    """Give a round these stops, without the depot, and these levels at its stations."""
    totals, stations = rounds.totals[row], 0
    totals.size = len(stops)
    for place in range(1, totals.size + 1):
        stop = rounds.stops[row, place] = stops[place - 1]
        if network.day and network.limited and stop > network.customers:
            if network.bases[totals.base].metered:
                rounds.charges[row, place].level = levels[stations]
            stations += 1
    derive(network, rounds, row, truth(True))


@kernel
def write_tour(network: Network, rounds: Rounds, tour: Tour) -> int:
    """Returns its length."""
    length = stations = 0
    for row in range(rounds.tally[0].rounds):
        write_round(network, rounds, row, tour.stops[length:], tour.levels[stations:])
        length += rounds.totals[row].size + 1
        stations += rounds.totals[row].size - rounds.totals[row].customers
    return length


@kernel
def read_tour(network: Network, rounds: Rounds, tour: Tour, length: int) -> None:
    """Make it the plan under search. The customers that it lacks are in no round."""
    for customer in range(1, network.customers + 1):
        rounds.round_of[customer] = -1
    for kind in range(len(rounds.used)):
        rounds.used[kind] = 0
    row = first = stations = 0
    for place in range(length):
        if tour.stops[place] <= 0:
            totals = rounds.totals[row]
            totals.base = -tour.stops[place]
            read_round(network, rounds, row, tour.stops[first:place], tour.levels[stations:])
            count_round(network, rounds.used, totals, 1)
            row, first, stations = row + 1, place + 1, stations + totals.size - totals.customers
    rounds.tally[0].rounds = row
