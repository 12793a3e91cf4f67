"""What a run needs of a method. A new method gets a folder in `methods/`, and a line here."""

from typing import Any, Protocol

from numpy.typing import NDArray

from hvrp_worker.anneal.control import Control
from hvrp_worker.anneal.outcome import PooledRound
from hvrp_worker.anneal.settings import Method, Settings
from hvrp_worker.anneal.stages import Stage
from hvrp_worker.driving.numbering import Tour
from hvrp_worker.driving.prepared import Prepared
from hvrp_worker.methods.ruin_recreate.search import RuinRecreateSearch
from hvrp_worker.methods.swap import search as swap
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.plan import Plan


class Search(Protocol):
    polishes: bool
    """Whether `finished` looks for better stations and amounts."""

    def advance(self, control: Control, seconds: float, iterations: int) -> None: ...

    def is_compiled(self, control: Control) -> bool: ...

    def best_tour(self) -> Tour:
        """Empty if no feasible plan has been met."""

    def finished(self, plan: Plan) -> Plan:
        """A feasible plan, with the method's last touches."""

    def unplaced(self) -> list[str]:
        """The customers that keep the current plan from being feasible, if that is known."""

    def pool(self) -> tuple[PooledRound, ...]: ...

    def arrays(self) -> list[NDArray[Any]]:
        """All that a checkpoint must hold."""

    def is_sound(self) -> bool:
        """Whether the arrays are safe to hand to a kernel, which checks no index."""


def search_for(
    prepared: Prepared, settings: Settings, start: Plan | None, pool_size: int, stage: Stage | None
) -> Search:
    if settings.method == "swap":
        return swap.SwapSearch(prepared, start)
    return RuinRecreateSearch(prepared, settings, start, pool_size, stage)


def check_method(instance: Instance, method: Method) -> None:
    """Raises `InputError`, naming the rule, if the method cannot keep the instance's rules."""
    if method == "swap":
        swap.check_rules(instance)
