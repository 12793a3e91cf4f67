"""The kernels' rule for driving a leg and stopping at its end, forwards and backwards."""

from hvrp_worker.compiled.jit import inlined
from hvrp_worker.driving.network import CHEAP, DEAR, Limits


@inlined
def drive(cheap: float, dear: float, distance: float) -> tuple[float, float, float]:
    """The two ranges left after a leg, and the distance driven on the dear energy.

    The leg cannot be driven if the dear range left is below `-range_slack`.
    """
    on_dear = max(distance - cheap, 0.0)
    return max(cheap - distance, 0.0), dear - on_dear, on_dear


@inlined
def refill(limits: Limits, refills: int, cheap: float, dear: float) -> tuple[float, float]:
    return (
        limits.cheap_range if refills == CHEAP else cheap,
        limits.dear_range if refills == DEAR else dear,
    )


@inlined
def needs_before_leg(
    both: float, cheap: float, stretch: float, distance: float
) -> tuple[float, float, float]:
    """Carry back over a leg what finishing a round needs: see `rounds.LEVELS`."""
    return both + distance, cheap + distance if cheap > 0.0 else 0.0, stretch + distance


@inlined
def needs_before_refill(
    limits: Limits, refills: int, both: float, cheap: float, dear: float, stretch: float
) -> tuple[float, float, float, float]:
    """Carry back over a stop what finishing a round needs."""
    if refills == CHEAP and cheap <= limits.cheap_range + limits.range_slack:
        dear = max(dear, both - limits.cheap_range)
        return dear, 0.0, dear, 0.0
    if refills == DEAR and dear <= limits.dear_range + limits.range_slack:
        cheap = max(cheap, both - limits.dear_range)
        return cheap, cheap, 0.0, stretch
    return both, cheap, dear, stretch
