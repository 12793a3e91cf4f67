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

Form = tuple[bool, bool]
"""Whether range is limited, and whether there are rules of a whole shift. With these, range is no
matter for the compiler, so the kernels have three forms."""
HYBRID: Form = True, False

_found_ready: set[tuple[Method | None, Form]] = set()


def needs_compiling(methods: Iterable[Method] = METHODS, instance: Instance | None = None) -> bool:
    """Whether the kernels for instances like this one, or else for a plain hybrid, are lacking."""
    wanted = set(methods)
    if "ruin-recreate" in wanted and needs_planner(instance):
        return True
    return not all(_is_ready(method, _form_of(instance)) for method in wanted)


def needs_planner(instance: Instance | None) -> bool:
    """The same for the stop planner alone."""
    return not _is_ready(None, _form_of(instance))


def compile_kernels(methods: Iterable[Method] = METHODS, instance: Instance | None = None) -> None:
    """Compile or load those kernels, by a tiny run of each method."""
    for method in methods:
        _tiny_run(_form_of(instance), method).advance()


def compile_swap() -> None:
    """For single runs, and for a sweep's series of short ones."""
    compile_kernels(["swap"])
    short_outcomes(_tiny(*HYBRID).twin(), Settings(method="swap", iterations=1), [0])


def compile_all() -> None:
    """In this process. `ahead.py` does the same in parallel."""
    for instance in instances_of_each_form():
        compile_kernels(METHODS, instance)
    compile_swap()


def instances_of_each_form() -> list[Instance]:
    """Compiling for these leaves nothing to compile later."""
    return [_tiny(*form).instance for form in ((True, True), (True, False), (False, False))]


def _is_ready(method: Method | None, form: Form) -> bool:
    """Of a method, or else of the planner. Asking Numba is slow, so a yes is remembered."""
    if (method, form) in _found_ready:
        return True
    if _tiny_run(form, method).is_compiled() if method else is_ready(_tiny(*form).twin()):
        _found_ready.add((method, form))
    return (method, form) in _found_ready


def _tiny_run(form: Form, method: Method) -> Annealing:
    tiny = _tiny(*(HYBRID if method == "swap" else form)).twin()  # `swap` has one form.
    return Annealing(tiny, Settings(method=method, iterations=1), seed=0)


def _form_of(instance: Instance | None) -> Form:
    return HYBRID if instance is None else (is_limited(instance), needs_full_form(instance))


@cache
def _tiny(limited: bool, full: bool) -> Prepared:
    nodes = Node(id="D", kind=Kind.DEPOT, x=0, y=0), Node(id="C", kind=Kind.CUSTOMER, x=1, y=0)
    tank = Energy(range=9.0, price=1.0, economy=1.0) if limited else None
    vehicle = Vehicle(tank=tank, max_customers=1 if full else None)
    return Prepared(Instance(name="tiny", nodes=nodes, vehicle=vehicle))
