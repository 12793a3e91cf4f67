"""Compiling the kernels before they are needed, and knowing whether that will take long."""

from collections.abc import Iterable

from hvrp_worker.anneal.settings import METHODS, Method, Settings
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Kind, Node
from hvrp_worker.runs import prepared
from hvrp_worker.runs.annealing import Annealing

NOTICE = "Compiling the solver. This takes about half a minute, and happens only once."


def needs_compiling(methods: Iterable[Method] = METHODS, instance: Instance | None = None) -> bool:
    """Instances with windows, charging by amount or a fleet have kernels of their own."""
    return not all(run.is_compiled() for run in _tiny_runs(methods, instance))


def compile_kernels(methods: Iterable[Method] = METHODS, instance: Instance | None = None) -> None:
    """Compile or load the kernels for instances like this one, by a tiny run of each method."""
    for run in _tiny_runs(methods, instance):
        run.advance()


def _tiny_runs(methods: Iterable[Method], instance: Instance | None) -> list[Annealing]:
    nodes = Node(id="D", kind=Kind.DEPOT, x=0, y=0), Node(id="C", kind=Kind.CUSTOMER, x=1, y=0)
    tiny = prepared.Prepared(Instance(name="tiny", nodes=nodes))
    return [Annealing(tiny, Settings(method=method, iterations=1), seed=0) for method in methods]
