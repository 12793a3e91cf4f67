"""The numbers that steer ruin-recreate, apart from the temperature."""

from typing import NamedTuple


class Tactics(NamedTuple):
    mean_removed: float = 10.0
    longest_string: float = 10.0
    split_chance: float = 0.5
    split_end: float = 0.1
    blink_chance: float = 0.01
    rewire_chance: float = 0.1
    rewire_overrun: float = 0.1
    rewire_ruin: float = 0.6
    strip_chance: float = 0.5
    near_customers: float = 24.0
    far_rounds: float = 4.0
    feasible_share: float = 0.5
    price_step: float = 40.0
    margin: float = 0.5
    hour_low: float = 0.3
    hour_high: float = 3.0
    hour_bound: float = 0.25
    both_ways: float = 1.0
    margin_t: float = 0.0
    eager: float = 20.0
    dips: float = 8.0
    dips_until: float = 0.7
    dip_length: float = 0.5
    dip_depth: float = 8.0
    long_split: float = 0.5
