"""Writing bits, or only counting them.

Every writer takes `out` and a position, and returns the position after its bits. `out` holds a bit
in each element. With `out=None` the same code only counts, so decisions see the real cost.
"""

import numpy as np

from .compiled import compiled

Bits = np.ndarray | None


@compiled
def put(out: Bits, at: int, value: int, length: int) -> int:
    if out is not None:
        for bit in range(length):
            out[at + bit] = value >> (length - 1 - bit) & 1
    return at + length


@compiled
def put_unsigned(out: Bits, at: int, value: int) -> int:
    """ue(v), the Exp-Golomb code of clause 9.1."""
    zeros = 0
    while (value + 1) >> (zeros + 1):
        zeros += 1
    return put(out, at, value + 1, 2 * zeros + 1)


@compiled
def put_signed(out: Bits, at: int, value: int) -> int:
    """se(v), clause 9.1.1."""
    return put_unsigned(out, at, 2 * value - 1 if value > 0 else -2 * value)
