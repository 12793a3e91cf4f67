"""Instances that are just large enough for a team to cut."""

from functools import cache
from random import Random

from hvrp_client import Instance, instance_from_arrays
from hvrp_worker.anneal.settings import Settings
from hvrp_worker.teams.epochs import LEAST_TO_CUT
from hvrp_worker.teams.local import run_here
from hvrp_worker.teams.state import TeamState
from hvrp_worker.teams.subproblems import Delivery, Member, Subproblem
from hvrp_worker.teams.team import Team


@cache
def town(customers=LEAST_TO_CUT, **vehicle):
    """About ten customers to a round."""
    random = Random(customers)
    points = [
        (0, 0),
        *((random.uniform(-50, 50), random.uniform(-50, 50)) for _ in range(customers)),
    ]
    demands = [0, *(random.randint(1, 9) for _ in range(customers))]
    return instance_from_arrays(
        coordinates=points, demands=demands, vehicle={"capacity": 50} | vehicle
    )


def by_table(instance):
    """The same distances, with no coordinates."""
    nodes = [node.with_changes(x=None, y=None) for node in instance.nodes]
    return instance.with_changes(nodes=nodes, matrix=instance.distance_table())


def with_every_rule():
    """Two depots, windows, paid hours, and two counted kinds, of which one charges."""
    random, nodes = Random(0), []
    for number, node in enumerate(town().nodes):
        opens = random.choice([8, 10, 12])
        window = {"earliest": opens, "latest": opens + 4, "service_minutes": 5}
        nodes.append(node.with_changes(**window) if number else node)
    nodes.append({"id": "east", "kind": "depot", "x": 30, "y": 0})
    nodes += [
        {"id": f"plug{x}{y}", "kind": "charger", "x": x, "y": y, "power": 50}
        for x in (-30, 30)
        for y in (-30, 30)
    ]
    shared = {"speed": 50, "max_round_hours": 8, "cost_per_hour": 2, "capacity": 50}
    battery = {"range": 90, "price": 0.2, "consumption": 0.3}
    vehicles = [
        shared | {"name": "van", "count": 26, "cost_per_distance": 0.5, "fixed_cost": 10},
        shared | {"name": "electric", "count": 12, "depot": "east", "battery": battery},
    ]
    return Instance(name="busy", nodes=nodes, vehicles=vehicles)


def delivered(subproblem):
    member = Member(subproblem)
    while not member.run.advance():
        pass
    return member.delivery()


def run_through_json(instance, settings, seed):
    """As on a cluster, where each epoch may have another coordinator."""
    team = Team(instance, settings, seed)
    while not team.ended:
        sent = [
            Subproblem.model_validate_json(subproblem.model_dump_json())
            for subproblem in team.subproblems()
        ]
        texts = [delivered(subproblem).model_dump_json() for subproblem in sent]
        state = TeamState.model_validate_json(team.state.model_dump_json())
        team = Team(instance, settings, seed, state=state)
        team.join([Delivery.model_validate_json(text) for text in texts])
    return team.outcome()


def team_run(instance, seed=0, start=None, slots=2, **settings):
    return run_here(Team(instance, Settings(**settings), seed, start), slots)
