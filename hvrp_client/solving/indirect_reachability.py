"""Other customers may bring one within reach. Only who is out of reach even so is unreachable.

They may be a short cut, lend a plug, give a place for a break or a better way into a zone.
"""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hvrp_client.solving.alone import with_customers
from hvrp_worker.driving.building import is_metric
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Kind, Node
from hvrp_worker.problem.vehicles import Vehicle

MOST_COMPANIONS = 2000


def relaxed(instance: Instance, names: Sequence[str]) -> Instance:
    """An instance in which a customer who can be served at all can be served alone.

    It is `instance` itself if other customers are of no help.
    """
    metric, fleet = is_metric(instance), instance.fleet
    # Three can be visited in several orders, and between two there may be a short cut.
    loose = {name for name, group in instance.groups.items() if len(group) > 2 or not metric}
    # Such a vehicle can go and fill up while it waits for the goods.
    fills_up = any(one.reloads and e.start < 1 for one in fleet for e in one.energies.values())
    fills_up = fills_up and "ready" in instance.rules_used
    if loose or fills_up or instance.zones or any(one.breaks[1:] for one in fleet):
        nodes = [
            node.with_changes(to=None) if node.id in loose else node for node in instance.nodes
        ]
        instance = instance.with_changes(
            nodes=[node.with_changes(ready=None) for node in nodes] if fills_up else nodes,
            vehicle=None,
            vehicles=[_with_longest_break(vehicle) for vehicle in fleet],
            zones=(),
        )
    instance = _with_plugs_as_chargers(instance)
    return instance if metric else _with_short_cuts(instance, names)


def _with_longest_break(vehicle: Vehicle) -> Vehicle:
    return vehicle.with_changes(breaks=sorted(vehicle.breaks, key=lambda rest: rest.minutes)[-1:])


def _with_plugs_as_chargers(instance: Instance) -> Instance:
    reloads = any(vehicle.reloads for vehicle in instance.fleet)
    plugs = [n for n in instance.nodes if n.plug and (reloads or n.kind is Kind.CUSTOMER)]
    if not plugs or not any(vehicle.battery for vehicle in instance.fleet):
        return instance
    chargers = []
    for plug in plugs:
        name = f"the plug at {plug.id[:150]}"
        while name in instance.index:
            name += "'"
        place = plug.model_dump(include={"x", "y", "lat", "lon"})
        chargers.append(Node(id=name, kind=Kind.CHARGER, power=plug.plug, **place))
    places = [*range(len(instance.nodes)), *(instance.index[plug.id] for plug in plugs)]
    tables = {
        key: np.where(np.equal.outer(places, places), 0.0, table[np.ix_(places, places)])
        for key in ("matrix", "travel_minutes")
        if (table := getattr(instance, key)) is not None
    }
    return instance.with_changes(nodes=(*instance.nodes, *chargers), **tables)


def _with_short_cuts(instance: Instance, names: Sequence[str]) -> Instance:
    """These customers, as if every other could be passed on the way, at once and at will."""
    part = with_customers(instance, _with_companions(instance, names))
    hubs = [place for place, node in enumerate(part.nodes) if node.kind is not Kind.CUSTOMER]
    minutes = part.travel_minutes
    shortened = part.with_changes(
        matrix=_shortened(part.distance_table(), hubs),
        travel_minutes=None if minutes is None else _shortened(np.array(minutes), hubs),
    )
    return with_customers(shortened, names)


def dead_ends(instance: Instance, names: Sequence[str]) -> dict[str, str]:
    """Those to whom and from whom every way passes one other customer, and who that is."""
    tables = [table for table in (instance.matrix, instance.travel_minutes) if table is not None]
    is_open = np.logical_and.reduce([np.isfinite(table) for table in tables])
    if not tables or is_open.all() or {"end", "open"} & set(instance.rules_used):
        return {}
    depots = [instance.index[depot.id] for depot in instance.depots]
    graphs = _graph(np.where(is_open, 1.0, np.inf)), _graph(np.where(is_open.T, 1.0, np.inf))

    @cache
    def trees_without(closed: int | None) -> list[list[int]]:
        return [_tree(graph, depots, closed) for graph in graphs]

    gates = {}
    for name in names:
        place = instance.index[name]
        there, back = (_ancestors(tree, place) for tree in trees_without(None))
        for gate in sorted(there & back):
            is_customer = instance.nodes[gate].kind is Kind.CUSTOMER
            if is_customer and all(tree[place] < 0 for tree in trees_without(gate)):
                gates[name] = instance.nodes[gate].id
    return gates


def _with_companions(instance: Instance, names: Sequence[str]) -> list[str]:
    others = np.array([instance.index[customer.id] for customer in instance.customers])
    if len(others) > MOST_COMPANIONS:
        away = np.full(len(others), np.inf)
        for name in names:
            away = np.minimum(away, instance.distances(others, instance.index[name]))
        others = others[np.argsort(away, kind="stable")[:MOST_COMPANIONS]]
    return [*names, *(instance.nodes[place].id for place in others)]


def _shortened(table: NDArray[Any], hubs: Sequence[int]) -> NDArray[Any]:
    from scipy.sparse.csgraph import dijkstra  # Slow to load, and seldom needed.

    graph = _graph(table)
    table[hubs] = dijkstra(graph, indices=hubs)
    table[:, hubs] = dijkstra(graph.T, indices=hubs).T
    return table


def _graph(table: NDArray[Any]) -> Any:
    from scipy.sparse import csr_matrix

    is_open = np.isfinite(table)
    return csr_matrix((table[is_open], is_open.nonzero()), shape=table.shape)


def _tree(graph: Any, roots: Sequence[int], closed: int | None) -> list[int]:
    """For each node the one before it on a way from a root, or a negative number."""
    from scipy.sparse.csgraph import dijkstra

    if closed is not None:
        graph = graph.copy()
        graph.data[graph.indptr[closed] : graph.indptr[closed + 1]] = np.inf
    return dijkstra(graph, indices=roots, min_only=True, return_predecessors=True)[1].tolist()


def _ancestors(tree: Sequence[int], place: int) -> set[int]:
    found = set()
    while (place := tree[place]) >= 0:
        found.add(place)
    return found
