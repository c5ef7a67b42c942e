"""Random numbers that belong to a person or a piece of work, not to a place in an array.

A draw by position shifts when somebody joins or leaves the arrays, and what a student does can
decide who is in them. A draw keyed by the seed and by stable ids stays the same.
"""

from hashlib import blake2b

import numpy as np
from numpy.typing import ArrayLike, NDArray

from spassign.arrays import Floats


def stable_id(label: object) -> int:
    """Turn any label into a 63-bit id that is the same in every process."""
    return int.from_bytes(blake2b(str(label).encode(), digest_size=8).digest()) >> 1


def keyed_uniform(seed: int, purpose: str, *ids: ArrayLike) -> Floats:
    """Draw a number in [0, 1) for each combination of ids, which broadcast against each other."""
    state = np.array([stable_id(f"{purpose} {seed}")], dtype=np.uint64)
    for each in ids:
        state = _scramble(state ^ _scramble(np.atleast_1d(each).astype(np.uint64)))
    return (state >> np.uint64(11)) / 2.0**53


def _scramble(bits: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """One step of the SplitMix64 generator, in which each input bit affects every output bit."""
    bits = bits + np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ bits >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return bits ^ bits >> np.uint64(31)
