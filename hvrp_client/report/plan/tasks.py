"""What a driver does at each stop and on the way from it, in sentences."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from hvrp_client.report.plan.energies import battery_advice, zone_detours
from hvrp_client.report.plan.figures import trip_customers
from hvrp_client.report.plan.itinerary import Row, load_text
from hvrp_client.report.plan.times import moment_text, period_text
from hvrp_worker.problem.evaluation import Round, TakenBreak
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Kind, Node
from hvrp_worker.problem.plan import Settled

PLACES = {
    "before": "at",
    "after": "at",
    "charging": "while charging at",
    "on the way": "on the way to",
}


def stop_tasks(
    instance: Instance, driven: Round, rows: Sequence[Row] = (), settled: Settled | None = None
) -> list[list[str]]:
    """For each stop, in the order of doing. With its `stop_rows`, also what those cells say."""
    nodes = [instance.node(stay.stop) for stay in driven.stays]
    cells = list(enumerate(zip(nodes, rows, strict=False)))
    steps = [
        *((stop, text) for stop, (node, row) in cells if node.plug for text in _refill(node, row)),
        *_breaks(instance, driven, "before"),
        *((stop, text) for stop, (_, row) in cells[1:] for text in _wait(row)),
        *(
            (at, text)
            for at, (node, row) in cells
            if node.is_station
            for text in _refill(node, row)
        ),
        *_breaks(instance, driven, "charging"),
        *_loading(instance, driven, bool(rows)),
        *_pairs(instance, nodes),
        *_breaks(instance, driven, "after"),
        *battery_advice(instance, driven),
        *zone_detours(instance, driven),
        *_breaks(instance, driven, "on the way"),
        *((len(driven.legs), sentence) for sentence in _ending(settled)),
    ]
    tasks = defaultdict(list)
    for stop, sentence in steps:
        tasks[stop].append(sentence)
    return [tasks[stop] for stop in range(len(nodes))]


def break_text(instance: Instance, driven: Round, rest: TakenBreak) -> str:
    """Its time and its place."""
    period = period_text(instance, rest.begins, rest.ends)
    return f"{period} {PLACES[rest.where]} {driven.stays[rest.stop].stop}"


def _breaks(instance: Instance, driven: Round, where: str) -> Iterator[tuple[int, str]]:
    for rest in driven.breaks:
        if rest.where == where:
            place = {
                "before": "here, on arriving",
                "after": "here, before leaving",
                "charging": "while charging",
                "on the way": f"on the way to {driven.stays[rest.stop].stop}",
            }[where]
            period = period_text(instance, rest.begins, rest.ends)
            yield rest.stop - (where == "on the way"), f"Break {period} {place}."


def _ending(settled: Settled | None) -> Iterator[str]:
    if settled and settled.undelivered:
        yield f"Still on board, and not to be delivered: {', '.join(settled.undelivered)}."
    if settled and settled.broken:
        yield "The vehicle has broken down, so the round ends here."


def _wait(cells: Row) -> Iterator[str]:
    if cells["Wait"]:
        yield f"Wait until {cells['Start']}."


def _refill(node: Node, cells: Row) -> Iterator[str]:
    price = f" at {cells['Price']}, pay {cells['Paid']}" if cells["Price"] else ""
    if target := cells["Battery"].partition(" to ")[2]:
        if node.plug:  # Without a price of its own, no money changes hands there.
            price *= node.price is not None
        verb = "Plug in on arriving, and charge" if node.plug else "Charge"
        yield f"{verb} to {target}: {cells['kWh']} kWh{price}."
    elif " to " in cells["Tank"]:
        yield f"Fill the tank: {cells['Fuel']} units{price}."
    elif node.is_station:
        yield "No charging." if node.kind is Kind.CHARGER else "No fuel."


def _loading(instance: Instance, driven: Round, in_full: bool) -> Iterator[tuple[int, str]]:
    """A lone trip's load is the round's own, so only the full account repeats it."""
    several = len(driven.trips) > 1
    for number, trip in enumerate(driven.trips, 1):
        stay, customers = driven.stays[trip.first], trip_customers(instance, driven, trip)
        load = load_text(instance, trip.load)
        since = f" from {moment_text(instance, stay.begins)}" * (stay.begins != stay.leaves)
        if several or (in_full and (load or since)):
            heading = f"Trip {number}: load" if several else "Load"
            what = f" {load}" if load else ""
            whom = ", ".join(node.id for node in customers if node.demand or not load)
            listed = f", for {whom}" if several and in_full and whom else ""
            yield trip.first, f"{heading}{what}{since}{listed}."
        brought = load_text(instance, trip.collected)
        if brought and instance.node(driven.stays[trip.last].stop).kind is Kind.DEPOT:
            yield trip.last, f"Unload the pickups: {brought}."


def _pairs(instance: Instance, nodes: Sequence[Node]) -> Iterator[tuple[int, str]]:
    stops = {node.id: stop for stop, node in enumerate(nodes)}
    senders = [(stop, node) for stop, node in enumerate(nodes) if node.to]
    for _, node in senders:
        if node.to in stops:
            goods = load_text(instance, node.pickup) or "the goods"
            yield stops[node.to], f"Hand over {goods} from {node.id}."
    for stop, node in senders:
        yield stop, f"Collect {load_text(instance, node.pickup) or 'the goods'} for {node.to}."
