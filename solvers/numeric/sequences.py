"""Numbers between 0 and 1 that stand in for independent uniform draws, and fill the space more evenly.

Sequence j is (i + ½)·√(j-th prime) modulo 1 (Richtmyer 1951).
"""

from functools import cache

import numpy as np

from solvers.numeric.elementwise import Array

# There are 1,028 primes below this. Later sequences repeat the earlier ones.
_SIEVE = 8200


def evenly_spread(count: int, sequences: int, first: int = 0) -> Array:
    """Sequences × `count`."""
    strides = _roots_of_primes().take(np.arange(first, first + sequences), mode="wrap")
    return np.asarray((np.arange(count) + 0.5) * strides[:, None] % 1)


@cache
def _roots_of_primes() -> Array:
    is_prime = np.arange(_SIEVE) > 1
    for factor in range(2, int(_SIEVE**0.5) + 1):
        is_prime[factor * factor :: factor] = False
    return np.asarray(np.sqrt(np.flatnonzero(is_prime)))
