"""What a dispatcher should know of a plan that breaks no rule."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from hvrp_client.report.plan.times import period_text, window_used
from hvrp_worker.problem.evaluation import Evaluation, Round, SiteUse, Stay
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Kind

TIGHT_MINUTES = 5
SUGGESTED_MARGIN = 15
MOST_ROUNDS_NAMED = 12


class Conflict(NamedTuple):
    site: str
    use: SiteUse
    sentence: str

    def involves(self, number: int, stay: Stay) -> bool:
        """Whether it is about this stay of that round."""
        is_then = any(one.begins <= self.use.begins < one.ends for one in stay.charging)
        return stay.stop == self.site and number in self.use.rounds and is_then


def plan_notices(instance: Instance, evaluation: Evaluation) -> list[str]:
    conflicts = [conflict.sentence for conflict in socket_conflicts(instance, evaluation)]
    return [*conflicts, *_tightness(instance, evaluation)]


def socket_conflicts(instance: Instance, evaluation: Evaluation) -> Iterator[Conflict]:
    for site in evaluation.sites:
        for use in site.conflicts:
            begins, ends, rounds, _ = use
            sentence = (
                f"{site.id} has {site.sockets} "
                f"socket{'s' * (site.sockets != 1)}, and {_rounds_named(rounds, len(rounds))} "
                f"charge there at once, {period_text(instance, begins, ends)}."
            )
            yield Conflict(site.id, use, sentence)


def _tightness(instance: Instance, evaluation: Evaluation) -> Iterator[str]:
    has_margin = instance.margin_minutes > TIGHT_MINUTES
    if has_margin or not instance.clock_times or not evaluation.feasible:
        return
    rounds = enumerate(evaluation.rounds, 1)
    if tight := [number for number, driven in rounds if _is_tight(instance, driven)]:
        yield (
            f"Little slack: a delay of over {TIGHT_MINUTES} minutes can miss a window in "
            f"{_rounds_named(tight, MOST_ROUNDS_NAMED)}. To plan with room, add "
            f"margin_minutes = {SUGGESTED_MARGIN} to the instance."
        )


def _is_tight(instance: Instance, driven: Round) -> bool:
    """For a customer's window. A margin does nothing for the depot's hours or the shift's."""
    for stay in driven.stays:
        node = instance.node(stay.stop)
        _, latest = window_used(node, stay.begins)
        limited = node.kind is Kind.CUSTOMER and latest is not None
        if limited and (latest or 0.0) - (stay.begins or 0.0) <= TIGHT_MINUTES / 60:
            return True
    return False


def _rounds_named(numbers: Sequence[int], most: int) -> str:
    more = [f"{len(numbers) - most:,} more"] * (len(numbers) > most)
    *first, last = [*map(str, numbers[:most]), *more]
    return f"rounds {', '.join(first)} and {last}" if first else f"round {last}"
