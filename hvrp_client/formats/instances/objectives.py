"""How a plan's cost reads in the form that its public set publishes."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from hvrp_client.formats.instances.public.evrptw import cost_of_a_round
from hvrp_worker.problem.instance import Instance


class Objective(NamedTuple):
    """What hvrp's cost has beyond the published one. For most instances that is nothing."""

    round_price: float = 0.0
    """The artificial cost of a round that puts the fewest rounds first."""
    constant: float = 0.0

    def score(self, cost: Any, rounds: Any) -> tuple[Any, Any]:
        """The rounds if they come first (else 0), and the published cost. Also of arrays."""
        return rounds * (self.round_price > 0), cost - self.constant - self.round_price * rounds

    def rounds_in(self, cost: Any) -> Any:
        """For a cost whose plan is not at hand."""
        return cost // self.round_price if self.round_price else 0


PLAIN = Objective()


def objectives_of(instances: Mapping[str, Instance]) -> dict[str, Objective]:
    """Of those whose published costs differ from hvrp's."""
    found = ((name, objective_of(instance)) for name, instance in instances.items())
    return {name: objective for name, objective in found if objective != PLAIN}


def objective_of(instance: Instance) -> Objective:
    """Told from the instance's content, so that a stored copy has the same as its file."""
    kind = instance.vehicle
    if instance.clock_times or instance.matrix is not None or instance.serve_most or kind is None:
        return PLAIN
    if kind.speed and kind.fixed_cost == cost_of_a_round(instance.nodes, kind.speed):
        return Objective(round_price=kind.fixed_cost)
    if kind.cost_per_hour == 1 and kind.battery and kind.battery.price == 0:  # The E-VRP-NL.
        return Objective(constant=sum(node.service_minutes for node in instance.customers) / 60)
    return PLAIN
