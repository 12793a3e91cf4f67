"""Routes plug-in hybrid vehicles, and tunes the solver on a cluster.

The names in `__all__` are the public interface, with `hvrp_client.analysis.plots`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hvrp_client.analysis.results import Results
    from hvrp_client.analysis.summary import summarise
    from hvrp_client.api import check, run_sweep, solve, write_plan
    from hvrp_client.formats.instances.arrays import instance_from_arrays
    from hvrp_client.formats.instances.reading import read_instance
    from hvrp_client.formats.plans.reading import read_plan
    from hvrp_client.results.writing import load_results
    from hvrp_client.solving.solver import Solution
    from hvrp_worker import __version__
    from hvrp_worker.plugins.rounds import PricedRound
    from hvrp_worker.plugins.run import Run, Step
    from hvrp_worker.problem.errors import HvrpError, InputError
    from hvrp_worker.problem.evaluation import Evaluation
    from hvrp_worker.problem.instance import Instance
    from hvrp_worker.problem.plan import Plan

__all__ = [
    "Evaluation",
    "HvrpError",
    "InputError",
    "Instance",
    "Plan",
    "PricedRound",
    "Results",
    "Run",
    "Solution",
    "Step",
    "__version__",
    "check",
    "instance_from_arrays",
    "load_results",
    "read_instance",
    "read_plan",
    "run_sweep",
    "solve",
    "summarise",
    "write_plan",
]

# Loaded on first use, so that `hvrp --help` does not wait for NumPy, Numba or Celery.
_HOMES = {
    "hvrp_client.analysis.results": ("Results",),
    "hvrp_client.analysis.summary": ("summarise",),
    "hvrp_client.api": ("check", "run_sweep", "solve", "write_plan"),
    "hvrp_client.formats.instances.arrays": ("instance_from_arrays",),
    "hvrp_client.formats.instances.reading": ("read_instance",),
    "hvrp_client.formats.plans.reading": ("read_plan",),
    "hvrp_client.results.writing": ("load_results",),
    "hvrp_client.solving.solver": ("Solution",),
    "hvrp_worker": ("__version__",),
    "hvrp_worker.plugins.rounds": ("PricedRound",),
    "hvrp_worker.plugins.run": ("Run", "Step"),
    "hvrp_worker.problem.errors": ("HvrpError", "InputError"),
    "hvrp_worker.problem.instance": ("Instance",),
    "hvrp_worker.problem.plan": ("Plan",),
    "hvrp_worker.problem.evaluation": ("Evaluation",),
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(home), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
