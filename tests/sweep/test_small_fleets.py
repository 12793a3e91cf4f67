"""A sweep with a fleet that is too small, on a real server with real workers."""

import pytest

from hvrp_client import run_sweep, summarise
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Kind, Node
from hvrp_worker.problem.plan import Plan
from hvrp_worker.problem.vehicles import Vehicle

pytestmark = pytest.mark.cluster


def test_a_cheap_plan_that_serves_fewer_ranks_last(tmp_path):
    """The van takes the near, heavy customer for a cost of 2, or both far, light ones for 102."""
    nodes = [Node(id="D", kind=Kind.DEPOT, x=0, y=0)] + [
        Node(id=id, kind=Kind.CUSTOMER, x=x, y=0, demand=demand)
        for id, x, demand in [("near", 1, 10), ("far", 50, 5), ("farther", 51, 5)]
    ]
    day = Instance(name="day", nodes=tuple(nodes), vehicle=Vehicle(capacity=10, count=1))
    config = {
        "instances": [day],
        "seeds": 6,
        "skip_unreachable": True,
        "start": Plan((("D", "near", "D"),), ("far", "farther")),
        "grid": {"iterations": [0, 2000]},
    }
    results = run_sweep(config, out=tmp_path / "out", workers=1)
    summary = summarise(results)
    assert [(one.mean, one.unserved) for one in summary.statistics] == [(2, 2), (102, 1)]
    assert summary.verdict.winner == 1
    assert (results.best["day"].cost, results.best["day"].plan.unserved) == (102, ("near",))
