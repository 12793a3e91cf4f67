"""The tuned numbers that steer ruin-recreate, apart from the temperature."""

from typing import NamedTuple


class Tactics(NamedTuple):
    """Those that a configuration may set, with their defaults."""

    customers_removed: float = 13.0
    """By a ruin, on average."""
    string_length: float = 10.0
    """The most that one round loses."""
    split_rate: float = 0.5
    """The chance of sparing some customers in the middle of a string."""
    blink_rate: float = 0.01
    """The chance that recreate overlooks a place."""
    rewire_rate: float = 0.08
    feasible_share: float = 0.5
    """Of the time for which the current plan is to keep each limit."""


# Ruin
LONG_SPLIT_CHANCE = 0.5
"""Of sparing so many that the string's two parts are the round's two ends."""
MEAN_SPARED = 10.0
STRIP_CHANCE = 0.5
"""Of dropping a string's stations even where they pay."""

# Recreate
NEAR_CUSTOMERS = 40
NEAR_ROUNDS = 12
FAR_ROUNDS = 6
CHARGING_GAIN = 3.0
"""In the cost scale. The stop planner finds larger gains, wherever the customer goes."""
HOUR_PRICE_RANGE = 0.3, 3.0
"""Each recreate draws its price of an hour from this, times what an hour of charging saves."""

# Rewiring
RUIN_AFTER_REWIRE_CHANCE = 0.6
REWIRE_OVERRUN = 0.1

# The stop planner
PLANNING_MARGIN = 0.08
"""The least that planning is expected to save on a round, in the cost scale."""
BOUND_HOUR_PRICE = 0.25
"""The price of an hour in the planner's bounds, times what an hour of charging saves."""
EAGERNESS = 20.0
"""Over the customers squared: the chance that a wild candidate is planned whatever its estimate."""

# Penalties
PRICE_AGILITY = 30.0
"""Over the customers: the step of a price. A larger plan needs longer to answer a change."""
AGILE_UP_TO = 200
"""Customers. Beyond that the step shrinks faster still."""
PRICE_URGENCY = 40.0
"""Times the share of the budget between two reviews: the least step, so short runs end feasible."""
DIPS = 10
DIPS_UP_TO = 250
"""Customers. In a larger plan a dip spoils more than one round fewer saves."""
DIPS_NEED = 300
"""Iterations for each customer. A shorter run has no time to recover from a dip."""
DIPS_UNTIL = 0.6
"""As a share of the budget."""
DIP_LENGTH = 0.5
"""As a share of the time from one dip to the next."""
DIP_DEPTH = 5.0
