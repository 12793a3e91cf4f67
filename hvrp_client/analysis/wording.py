"""Numbers and counts as people read them. None, an undefined figure, reads as a dash."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

NOTHING = "-"


def cost_decimals(typical: float | None) -> int:
    """Cents, or as many more places as show four significant digits."""
    return min(12, max(2, 3 - math.floor(math.log10(abs(typical))))) if typical else 2


def amount(value: float | None, decimals: int | None = None) -> str:
    if value is None:
        return NOTHING
    return f"{value:z,.{cost_decimals(value) if decimals is None else decimals}f}"


def percent(share: float | None, decimals: int = 2) -> str:
    return NOTHING if share is None else f"{share:z,.{decimals}%}"


def small_percent(share: float) -> str:
    """Two significant digits, however small."""
    digits = 1 - math.floor(math.log10(abs(share) * 100)) if share else 0
    return percent(share, min(max(digits, 0), 10))


def percent_range(share: float, low: float, high: float) -> tuple[str, str]:
    """Such as "0.31%" and "0.18 to 0.44": with as many decimals as the interval's width needs."""
    size = (high - low) / 2 or abs(share) or 1
    decimals = min(max(-1 - math.floor(math.log10(size)), 1), 10)
    if 0 < low < 10 ** -(decimals + 2):  # Else a saving that is clear would seem to reach 0.
        decimals = min(-2 - math.floor(math.log10(low)), 10)
    ends = (percent(end, decimals).removesuffix("%") for end in (low, high))
    return percent(share, decimals), " to ".join(ends)


def share_decimals(typical: float | None) -> int:
    """Of a percentage: two, or more where a constant in every cost makes all gaps tiny."""
    return min(10, max(2, -1 - math.floor(math.log10(abs(typical))))) if typical else 2


def significant_digits(values: NDArray[np.float64], least: int) -> int:
    """Enough to tell the values apart, even if a large constant is in all of them."""
    known = values[np.isfinite(values)]
    if not len(known) or not (spread := np.ptp(known)):
        return least
    return min(15, max(least, 4 + int(math.log10(np.abs(known).max() / spread))))


def mean_count(count: float) -> str:
    return f"{count:,.0f}" if count == round(count) or count >= 100 else f"{count:.3g}"


class ShortfallWords(NamedTuple):
    """For what ranks before any cost. Each phrase takes a mean number."""

    verb: str
    ahead: str
    behind: str
    fault_verb: str
    excess: str

    def lead(self, count: float, plural: bool = False) -> str:
        """Such as "serves 2 more customers". A negative count is behind."""
        phrase = _numbered(self.ahead if count > 0 else self.behind, abs(count))
        return f"{self.verb}{'' if plural else 's'} {phrase}"

    def more(self, count: float) -> str:
        return _numbered(self.excess, count)

    def fault(self, count: float | None = None) -> str:
        """Such as "leaves 2 more unserved"."""
        return f"{self.fault_verb} {self.excess if count is None else self.more(count)}"


def _numbered(phrase: str, count: float) -> str:
    return f"{mean_count(count)} {phrase.removesuffix('s') if count == 1 else phrase}"


UNSERVED = ShortfallWords("serve", "more customers", "fewer customers", "leaves", "more unserved")
ROUNDS = ShortfallWords("need", "fewer rounds", "more rounds", "needs", "more rounds")
_BOTH = "rounds or unserved"
EITHER = ShortfallWords("count", f"fewer {_BOTH}", f"more {_BOTH}", "counts", f"more {_BOTH}")


def duration(seconds: float | None) -> str:
    if seconds is None:
        return NOTHING
    if 0 < seconds < 0.9995:
        return f"{seconds * 1000:.3f} ms" if seconds < 1e-4 else f"{seconds * 1000:.3g} ms"
    return f"{seconds:.3g} s" if seconds < 100 else f"{seconds:,.0f} s"


def probability(p_value: float) -> str:
    return "p < 0.001" if p_value < 0.001 else f"p = {p_value:.2g}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def quoted_list(names: Sequence[str], shown: int = 3) -> str:
    return listed([f'"{name}"' for name in names], shown)


def listed(names: Sequence[str], shown: int = 3) -> str:
    parts = list(names[:shown])
    if len(names) > shown:
        parts.append(f"{len(names) - shown:,} more")
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))


def shortened(text: str, width: int) -> str:
    """Cut from the middle, because labels often differ only at their ends."""
    if len(text) <= width:
        return text
    head = (width - 3) // 2
    return f"{text[:head]}...{text[head + 3 - width :]}"
