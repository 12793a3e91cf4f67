"""What a run needs of a built-in method, and the functions that the registry names for them."""

from typing import Any, Protocol

from numpy.typing import NDArray

from hvrp_worker.anneal.control import Control
from hvrp_worker.anneal.outcome import PooledRound
from hvrp_worker.anneal.registry import BUILT_IN
from hvrp_worker.anneal.settings import Settings
from hvrp_worker.anneal.stages import Stage
from hvrp_worker.driving.numbering import Tour
from hvrp_worker.driving.prepared import Prepared
from hvrp_worker.methods.ruin_recreate.search import RuinRecreateSearch
from hvrp_worker.methods.swap.search import SwapSearch, check_rules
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

    def feasible_part(self) -> Plan | None:
        """The current plan's rounds that keep the rules, if the method knows them."""

    def pool(self) -> tuple[PooledRound, ...]: ...

    def arrays(self) -> list[NDArray[Any]]:
        """All that a checkpoint must hold."""

    def is_sound(self) -> bool:
        """Whether the arrays are safe to hand to a kernel, which checks no index."""


def search_for(
    prepared: Prepared, settings: Settings, start: Plan | None, pool_size: int, stage: Stage | None
) -> Search:
    return BUILT_IN[settings.method].function(prepared, settings, start, pool_size, stage)


ruin_recreate = RuinRecreateSearch


def swap(prepared: Prepared, _settings: Settings, start: Plan | None, *_: object) -> Search:
    return SwapSearch(prepared, start)


swap.check = check_rules  # type: ignore[attr-defined]
