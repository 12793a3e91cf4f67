"""Random draws by SplitMix64 (Steele, Lea and Flood 2014). The state is one explicit word."""

import math

import numpy as np

from hvrp_worker.compiled.arrays import Vector, vector
from hvrp_worker.compiled.jit import inlined

Random = Vector[np.uint64]


def generator(seed: int) -> Random:
    """The state for a seed. Multiplying keeps the streams of nearby seeds far apart."""
    return vector(np.array([(seed + 1) * 0xD1342543DE82EF95 % 2**64], dtype=np.uint64))


@inlined
def scramble(word: np.uint64) -> np.uint64:
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@inlined
def uniform(random: Random) -> float:
    """A number in [0, 1)."""
    random[0] += np.uint64(0x9E3779B97F4A7C15)
    return float(np.int64(scramble(random[0]) >> np.uint64(11))) * 2.0**-53


@inlined
def below(random: Random, bound: int) -> int:
    """A whole number in [0, bound)."""
    return int(uniform(random) * bound)


@inlined
def exponential(random: Random) -> float:
    return -math.log(1.0 - uniform(random))
