"""How a plan uses each charger and plug over the day, and where it needs more sockets."""

from collections.abc import Sequence
from itertools import groupby

from hvrp_worker.problem.evaluation import Round, Site, SiteUse, Stay
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Node

DIGITS = 7
"""Of an hour. A vehicle that comes as another goes does not meet it."""


def sites_of(instance: Instance, rounds: Sequence[Round]) -> tuple[Site, ...]:
    visits: dict[int, list[tuple[int, Stay]]] = {}
    for number, driven in enumerate(rounds, 1):
        for stay in driven.stays if driven.vehicle.battery else ():
            if stay.charging or (stay.bought and instance.node(stay.stop).gives_charge):
                visits.setdefault(instance.index[stay.stop], []).append((number, stay))
    return tuple(_site(instance.nodes[place], visits[place]) for place in sorted(visits))


def _site(node: Node, visits: Sequence[tuple[int, Stay]]) -> Site:
    events = []
    for number, stay in visits:
        for part in stay.charging:
            begins, ends = round(part.begins, DIGITS), round(part.ends, DIGITS)
            if begins < ends:
                events += [(begins, True, number, part.kw), (ends, False, number, part.kw)]
    drawn: dict[int, float] = {}
    use, since = [], 0.0
    for moment, changes in groupby(sorted(events), key=lambda event: event[0]):
        if drawn:
            use.append(SiteUse(since, moment, tuple(sorted(drawn)), sum(drawn.values())))
        for _, is_begun, number, kilowatts in changes:
            if is_begun:
                drawn[number] = kilowatts
            else:
                del drawn[number]
        since = moment
    return Site(node.id, sum(stay.bought for _, stay in visits), node.sockets, tuple(use))
