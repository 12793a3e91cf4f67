"""Compiling the kernels before they are needed, and knowing whether that will take long."""

from collections.abc import Iterable

from hvrp_worker.anneal.settings import METHODS, Method, Settings
from hvrp_worker.compiled.jit import is_compiled
from hvrp_worker.methods import swap
from hvrp_worker.methods.ruin_recreate import loop
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Kind, Node
from hvrp_worker.runs import prepared
from hvrp_worker.runs.annealing import Annealing

NOTICE = "Compiling the solver. This takes about half a minute, and happens only once."
_ENTRY_POINTS = {
    "ruin-recreate": (loop.advance, prepared.plan_round),
    "swap": (swap.advance,),
}


def needs_compiling(methods: Iterable[Method] = METHODS) -> bool:
    return not all(is_compiled(point) for method in methods for point in _ENTRY_POINTS[method])


def compile_kernels(methods: Iterable[Method] = METHODS) -> None:
    """Compile or load the kernels, by a tiny run of each method."""
    nodes = Node(id="D", kind=Kind.DEPOT, x=0, y=0), Node(id="C", kind=Kind.CUSTOMER, x=1, y=0)
    tiny = prepared.Prepared(Instance(name="tiny", nodes=nodes))
    for method in methods:
        Annealing(tiny, Settings(method=method, iterations=1), seed=0).advance()
