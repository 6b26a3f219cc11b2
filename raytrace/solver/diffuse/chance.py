"""Random numbers that follow from a key alone, so that no order of work can change them."""

import numpy as np

from materials.jit import inline

_STEP = np.uint64(0x9E3779B97F4A7C15)


@inline
def next_key(key: np.uint64, branch: int) -> np.uint64:
    """One of the keys that follow from `key`: SplitMix64 (Steele, Lea and Flood 2014)."""
    bits = key + np.uint64(branch + 1) * _STEP
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inline
def uniform(key: np.uint64, draw: int) -> float:
    """A key's draw with this number, between 0 and 1."""
    return (float(np.int64(next_key(key, draw) >> np.uint64(12))) + 0.5) * 2.0**-52
