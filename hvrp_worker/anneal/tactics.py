"""The numbers that steer ruin-recreate, apart from the temperature."""

from typing import NamedTuple


class Tactics(NamedTuple):
    mean_removed: float = 10.0
    longest_string: float = 10.0
    split_chance: float = 0.5
    split_end: float = 0.01
    blink_chance: float = 0.01
    rewire_chance: float = 0.1
    rewire_overrun: float = 0.1
    rewire_ruin: float = 1.0
    strip_chance: float = 0.3
    near_customers: float = 40.0
    far_rounds: float = 8.0
    feasible_share: float = 0.3
    price_step: float = 1.03
    margin: float = 0.5
    hour_low: float = 0.3
    hour_high: float = 3.0
    hour_bound: float = 0.5
    both_ways: float = 1.0
    margin_t: float = 0.0
    eager: float = 0.01
    new_round: float = 1.0
