import subprocess
import sys

from hvrp_client import solve
from hvrp_worker.compiled import jit
from tests.examples import PAPER

WITHOUT_INTERNALS = """
import sys
sys.modules["hvrp_worker.compiled.pipeline"] = None
from hvrp_worker.anneal.settings import Settings
from hvrp_worker.compiled import jit
from hvrp_worker.problem.instance import Instance
from hvrp_worker.runs.annealing import anneal
instance = Instance.model_validate_json(sys.stdin.read())
outcome = anneal(instance, Settings(method="swap", iterations=500))
print(jit.IS_PLAIN, outcome.cost, outcome.best_iteration, outcome.plan)
"""


def test_plain_numba_gives_the_same_run(tmp_path, monkeypatch):
    usual = solve(PAPER, method="swap", iterations=500)
    monkeypatch.setenv("HVRP_CACHE_DIR", str(tmp_path))
    monkeypatch.delenv("NUMBA_BOUNDSCHECK", raising=False)  # The other tests check the bounds.
    plain = subprocess.run(
        [sys.executable, "-c", WITHOUT_INTERNALS],
        input=usual.instance.model_dump_json(),
        stdout=subprocess.PIPE,
        text=True,
        check=True,
    )
    assert not jit.IS_PLAIN
    assert plain.stdout == f"True {usual.cost} {usual.run.best_iteration} {usual.plan}\n"
