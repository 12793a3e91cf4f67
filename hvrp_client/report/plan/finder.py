"""What a page's search box knows of each order."""

from collections.abc import Iterator
from typing import Any

from hvrp_client.report.charts.style import literal, numbers
from hvrp_client.report.plan.charts import geometry
from hvrp_client.report.plan.figures import customer_visits, every_node, unserved_reasons
from hvrp_client.report.plan.itinerary import round_title
from hvrp_client.report.plan.times import moment_text
from hvrp_worker.problem.evaluation import Evaluation
from hvrp_worker.problem.instance import Instance


def orders(instance: Instance, evaluation: Evaluation) -> Iterator[dict[str, Any]]:
    """An order that is not served has round 0, and `at` is its place on the map."""
    nodes, visits = every_node(instance), customer_visits(instance, evaluation)
    unserved = unserved_reasons(instance, evaluation)
    x, y = (numbers(values, 8) for values in geometry.positions(instance).T)
    places = {node.id: at for node, *at in zip(geometry.placed_nodes(instance), x, y, strict=True)}
    for name in dict.fromkeys((*(node.id for node in instance.customers), *unserved)):
        number, stop = visits.get(name, (0, 0))
        where = " ".join(["Not served.", *unserved.get(name, ())[:1]])
        if number:
            driven = evaluation.rounds[number - 1]
            time = moment_text(instance, driven.stays[stop].begins)
            where = f"{round_title(number, driven)}: stop {stop}" + (time and f" at {time}")
        yield {
            "id": name,
            "label": literal(name),
            "texts": list(nodes[name].texts.values()) if name in nodes else [],
            "round": number,
            "where": where,
            "at": places.get(name),
        }
