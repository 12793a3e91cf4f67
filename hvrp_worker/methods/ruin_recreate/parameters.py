"""The tuned numbers that steer ruin-recreate, apart from the temperature."""

from typing import NamedTuple


class Parameters(NamedTuple):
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


REFILLING_DAY = Parameters(
    customers_removed=9.0, string_length=7.0, rewire_rate=0.1, feasible_share=0.85
)
"""The defaults where stations must fit between windows. Each insertion there is dear and only an
estimate, so more and smaller steps gain more."""

DESCENT_STEPS = 3
"""After the first plan, for each customer that it inserted."""

# Ruin
LONG_SPLIT_CHANCE = 0.5
"""Of sparing so many that the string's two parts are the round's two ends."""
MEAN_SPARED = 10.0
STRIP_CHANCE = 0.5
"""Of dropping a string's stations even where they pay."""

# Recreate
NEAR_CUSTOMERS = 40
NEAR_CUSTOMERS_IN_WINDOWS = 80
NEAR_ROUNDS = 12
FAR_ROUNDS = 6
CHARGING_GAIN = 3.0
"""In the cost scale. The stop planner finds larger gains, wherever the customer goes."""
REFILLING_DAY_HOPE = 0.2
"""The share of that gain which windows leave the time for."""
HOUR_PRICE_RANGE = 0.3, 3.0
"""Each recreate draws its price of an hour from this, times what an hour of charging saves."""

# Rewiring
RUIN_AFTER_REWIRE_CHANCE = 0.6
SPLIT_ROUND_CHANCE = 0.02

# The number of rounds. Shares are of the cooling.
ROUND_BONUS = 0.6
"""Times the mean cost of serving a customer alone: what a round more is credited with at first.

Under windows a hot search closes rounds far more easily than it opens them, and ends with too few.
"""
BONUS_UNTIL = 0.5
RETURN_FROM = 0.7
RETURN_EVERY = 0.1
"""When the search goes back to its best plan. A cold one seldom closes a round again."""

# Whole shifts
TRIAL_TOLERANCE = 0.03
"""In the cost scale."""
TRIP_CHANCE = 0.05
"""Of moving a whole trip."""
TRIP_EXCHANGE_CHANCE = 0.5
MERGE_TRIPS_CHANCE = 0.3
"""Of dropping a needless reload beside a string."""
LOOSE_CHANCE = 0.5
"""Of moving a sender of a large group on its own."""
GREED_CHANCE = 0.5
"""Of overrating the prizes, so that customers who pay only together get in."""
MOST_OPTIONS = 12
"""The optional customers that one recreate is offered, beside those that were removed."""

# Fleets
REASSIGN_CHANCE = 0.06
"""Of giving a round another vehicle or depot at random."""
REFIT_CHANCE = 0.8
"""Of giving the changed rounds the vehicles that suit them."""
DOWNGRADE_CHANCE = 0.2
"""Of doing so after the ruin already."""
UPGRADE_CHANCE = 0.4
"""Of letting a full round take a customer by changing to a larger vehicle."""
CLOSE_CHANCE = 0.03
OPEN_CHANCE = 0.03

# Absences. Shares are of the budget.
ABSENCE_PRICE = 3.0
ABSENCE_STEP = 0.05
"""The first price of an absence, and what each iteration adds to it, in the cost scale."""
UNASSIGNED_SEED_CHANCE = 0.5
HARDNESS = 1e4
SAVING_UNTIL = 0.4
SAVING_AT_LATEST = 0.8
"""Of a stage's own budget."""
SAVING_TRIAL = 0.15
"""The share given to an attempt that never has fewer than two absent. With more, it is less."""
PACKING_EVERY = 0.15
PACKING_UNTIL = 0.65
PACKING_TRIAL = 0.03
"""The same where a round has no such price, and one fewer only may be cheaper."""
PACKING_SLACK = 1.04
"""The hours of a plan, over those that one round fewer could work, up to which it is tried."""
REBUILD_AFTER = 400
"""Iterations for each customer."""
REBUILDING_UNTIL = 0.7
MENDING_UNTIL = 0.25
"""The share after which rounds that have never kept the rules are given up."""
SEEKING_UNTIL = 0.4
FILLING_UNTIL = 0.7
BULK_RELIEF = 3.0
LOST_AFTER = 3000
"""Infeasible iterations, and ten more for each customer, before going back to the best plan."""

# The stop planner
PLANNING_MARGIN = 0.08
"""The least that planning is expected to save on a round, in the cost scale."""
REFILLING_DAY_MARGIN = 0.16
EAGERNESS = 20.0
"""Over the customers squared: the chance that a wild candidate is planned whatever its estimate."""
BREAKING_CHANCE = 0.3
"""Of letting such a candidate break its range and hours, for the planner to mend."""

# Penalties
FIRST_LEVEL = 10.0
"""Of both prices, in multiples of the usual. A run that starts lower spends long in mending."""
PRICE_AGILITY = 30.0
"""Over the customers: the step of a price. A larger plan needs longer to answer a change."""
TIGHT_PRICE_AGILITY = 10.0
"""In the fewest rounds that windows allow, a quicker price swings so that nothing cools."""
AGILE_UP_TO = 200
"""Customers. Beyond that the step shrinks faster still."""
PRICE_URGENCY = 120.0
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
