"""PyVRP's model of an instance must mean what the instance does."""

import pytest

from hvrp_client import InputError, solve
from hvrp_worker.problem.rules import evaluate
from tests.examples import HYBRID, ROOT, load
from tests.formats.instances.public.samples import HFVRP, MDVRPTW, VRPTW
from tests.formats.samples import read

pyvrp = pytest.importorskip("pyvrp")

from hvrp_worker.plugins.pyvrp.model import NO_ROAD, Model  # noqa: E402
from hvrp_worker.plugins.pyvrp.search import search  # noqa: E402

SHIFTS = ROOT / "tests/instances/shift-small"


@pytest.mark.parametrize(
    ("text", "cost"), [(VRPTW, 10), (HFVRP, 434.142), (MDVRPTW, 12.828)], ids=range(3)
)
def test_public_files(tmp_path, text, cost):
    found = solve(read(tmp_path, text), method=search, iterations=50)
    assert found.cost == pytest.approx(cost, abs=1e-3)


def without_ranges(instance):
    tank = {"range": None, "price": 1.7, "consumption": 0.11}
    fleet = [kind.with_changes(battery=None, tank=tank) for kind in instance.fleet]
    return instance.with_changes(vehicle=None, vehicles=fleet)


@pytest.mark.parametrize(
    "name",
    [
        *("measures-0", "pickups-1", "skills-2", "optional-3", "two-windows-4", "own-hours-5"),
        *("ends-6", "reloads-7", "pairs-17"),
    ],
)
def test_its_model_and_our_rules_agree_on_random_plans(name):
    instance = without_ranges(load(SHIFTS / f"{name}.toml"))
    search.check(instance)
    model, draws = Model(instance), pyvrp.RandomNumberGenerator(0)
    best = pyvrp.solve(model.data, pyvrp.stop.MaxIterations(30), collect_stats=False).best
    prices = pyvrp.CostEvaluator([0] * model.data.num_load_dimensions, 0, 0)
    chooses_windows = "windows" in instance.rules_used  # PyVRP's choice may not be the best.
    assert best.is_feasible()
    assert (
        model.plan_of(model.solution_of(model.plan_of(best))).rounds == model.plan_of(best).rounds
    )
    for solution in (best, *(pyvrp.Solution.make_random(model.data, draws) for _ in range(30))):
        ours = evaluate(instance, model.plan_of(solution))
        theirs = prices.cost(solution) / model.scales.cost
        if solution.is_feasible() and solution.distance() < NO_ROAD:
            assert ours.feasible, ours.violations
            assert ours.cost < theirs * 1.003
            assert ours.cost > theirs * 0.997 or chooses_windows
        elif solution.is_complete() and not chooses_windows:
            assert not ours.feasible


def test_it_refuses_by_name_what_it_lacks():
    with pytest.raises(InputError, match="the range of a battery, the range of a tank"):
        solve(HYBRID, method="pyvrp")
    with pytest.raises(InputError, match=r'lacks these rules of "breaks-8": breaks\.'):
        solve(without_ranges(load(SHIFTS / "breaks-8.toml")), method="pyvrp")
