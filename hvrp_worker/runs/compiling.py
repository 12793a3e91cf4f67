"""Compiling the kernels before they are needed, and knowing whether that will take long."""

from collections.abc import Iterable
from functools import cache

from hvrp_worker.anneal.settings import METHODS, Method, Settings
from hvrp_worker.driving.building import is_limited
from hvrp_worker.driving.numbering import needs_full_form
from hvrp_worker.driving.planner.batches import is_ready
from hvrp_worker.driving.prepared import Prepared
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Kind, Node
from hvrp_worker.problem.vehicles import Energy, Vehicle
from hvrp_worker.runs.annealing import Annealing
from hvrp_worker.runs.series import short_outcomes

NOTICE = (
    "Compiling the solver for this kind of instance. That can take a minute or two, and is kept. "
    "`hvrp compile` does all kinds at once."
)


def needs_compiling(methods: Iterable[Method] = METHODS, instance: Instance | None = None) -> bool:
    """Whether the kernels for instances like this one, or else for a plain hybrid, are lacking."""
    tiny, wanted = _tiny_like(instance), set(methods)
    if "ruin-recreate" in wanted and needs_planner(instance):
        return True
    return not all(_tiny_run(tiny, method).is_compiled() for method in wanted)


def needs_planner(instance: Instance | None) -> bool:
    """The same for the stop planner alone."""
    return not is_ready(_tiny_like(instance))


def compile_kernels(methods: Iterable[Method] = METHODS, instance: Instance | None = None) -> None:
    """Compile or load those kernels, by a tiny run of each method."""
    for method in methods:
        _tiny_run(_tiny_like(instance), method).advance()


def compile_swap() -> None:
    """For single runs, and for a sweep's series of short ones."""
    compile_kernels(["swap"])
    short_outcomes(_tiny_like(None), Settings(method="swap", iterations=1), [0])


def compile_all() -> None:
    """In this process. `ahead.py` does the same in parallel."""
    for instance in instances_of_each_form():
        compile_kernels(METHODS, instance)
    compile_swap()


def instances_of_each_form() -> list[Instance]:
    """Compiling for these leaves nothing to compile later."""
    return [_tiny(*form).instance for form in ((True, True), (True, False), (False, False))]


def _tiny_run(tiny: Prepared, method: Method) -> Annealing:
    if method == "swap":
        tiny = _tiny_like(None)  # It has one form.
    return Annealing(tiny, Settings(method=method, iterations=1), seed=0)


def _tiny_like(instance: Instance | None) -> Prepared:
    """There are three forms of the kernels: without a range, with one, and for a whole shift."""
    form = (True, False) if instance is None else (is_limited(instance), needs_full_form(instance))
    return _tiny(*form).twin()


@cache
def _tiny(limited: bool, full: bool) -> Prepared:
    nodes = Node(id="D", kind=Kind.DEPOT, x=0, y=0), Node(id="C", kind=Kind.CUSTOMER, x=1, y=0)
    tank = Energy(range=9.0, price=1.0, economy=1.0) if limited else None
    vehicle = Vehicle(tank=tank, max_customers=1 if full else None)
    return Prepared(Instance(name="tiny", nodes=nodes, vehicle=vehicle))
