"""Choosing a block's levels: round them, then lower each one whose bits are not worth it."""

import numpy as np

from ..compiled import compiled
from .cavlc import MAX_LEVEL, put_levels
from .cavlc_tables import CHROMA_DC_TABLE, COEFF_TOKEN
from .macroblock import Macroblock

_ROUNDING = 0.45  # below a half: a level that only just rounds up never pays for itself


@compiled
def quantise(
    mb: Macroblock, levels: np.ndarray, first: int, table: int, error_price: float
) -> tuple[int, float]:
    """Fill `levels` from `mb.unrounded`. `error_price` is the cost of being one level out.

    Returns how many are not zero, and the cost of sending them over that of sending no block.
    """
    end = 4 if table == CHROMA_DC_TABLE else 16
    empty_cost = mb.lagrangian * COEFF_TOKEN[table, 0, 0, 1]
    levels[0] = sizes = 0
    for n in range(first, end):
        size = min(int(abs(mb.unrounded[n]) + _ROUNDING), MAX_LEVEL)
        levels[n] = size if mb.unrounded[n] > 0 else -size
        sizes += size
    if sizes == 0:
        return 0, empty_cost

    bits, count, error_saved = put_levels(None, 0, levels, first, table), 0, 0.0
    for n in range(end - 1, first - 1, -1):
        level, size, wanted = levels[n], abs(levels[n]), abs(mb.unrounded[n])
        if size == 1 or size > wanted:
            levels[n] += 1 if level < 0 else -1
            fewer_bits = put_levels(None, 0, levels, first, table)
            added_error = (wanted - size + 1) ** 2 - (wanted - size) ** 2
            if error_price * added_error < mb.lagrangian * (bits - fewer_bits):
                bits = fewer_bits
            else:
                levels[n] = level
        count += levels[n] != 0
        error_saved += wanted**2 - (wanted - abs(levels[n])) ** 2

    cost = mb.lagrangian * bits - error_price * error_saved
    if cost < empty_cost:
        return count, cost
    for n in range(end):
        levels[n] = 0
    return 0, empty_cost
