"""Clause 4.2.4's quantisers: steps of 2Q with a dead zone, and steps of 8 for an intra DC."""

import numpy as np

from ..compiled import compiled
from .tables import MAX_LEVEL

MAX_QUANTISER = 31
_MAX_COEFFICIENT = 2047


@compiled
def quantise(coefficients: np.ndarray, quantiser: int, intra: bool, levels: np.ndarray) -> int:
    """Fill one block's `levels`, and return the squared error that they leave."""
    # In a difference, a level of 1 is mostly noise: widen the dead zone.
    dead_zone = 0 if intra else quantiser // 2
    highest = min(MAX_LEVEL, (_MAX_COEFFICIENT // quantiser - 1) // 2)
    error = 0
    for at in range(64):
        value = coefficients[at]
        if intra and at == 0:
            levels[at] = min(max((value + 4) // 8, 1), 254)
        else:
            size = min(max(abs(value) - dead_zone, 0) // (2 * quantiser), highest)
            levels[at] = size if value > 0 else -size
        error += (value - reconstruction_level(levels[at], quantiser, intra and at == 0)) ** 2
    return error


@compiled
def reconstruction_level(level: int, quantiser: int, is_intra_dc: bool) -> int:
    """The standard's REC. It is always odd, which keeps two decoders' transforms in step."""
    if is_intra_dc or level == 0:
        return 8 * level
    size = quantiser * (2 * abs(level) + 1) - (1 - quantiser % 2)
    return size if level > 0 else -size


@compiled
def finest_quantiser(coefficients: np.ndarray, intra: bool) -> int:
    """The least quantiser whose 127 levels reach a macroblock's largest coefficient."""
    largest = 0
    for block in range(6):
        for at in range(1 if intra else 0, 64):
            largest = max(largest, abs(coefficients[block, at]))
    return largest // (2 * (MAX_LEVEL + 1)) + 1
