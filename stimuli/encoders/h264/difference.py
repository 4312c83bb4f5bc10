"""How much two 4×4 blocks differ."""

import numpy as np

from ..compiled import compiled
from .transform import Four, hadamard


@compiled
def _row(a: np.ndarray, y: int, x: int, b: np.ndarray, v: int, u: int) -> Four:
    """Four differences along a row."""
    # Unsigned indices spare numba its test for counting from the end.
    p, q, i, j, one = a[np.uint64(y)], b[np.uint64(v)], np.uint64(x), np.uint64(u), np.uint64(1)
    two, three = one + one, one + one + one
    return (
        p[i] - q[j],
        p[i + one] - q[j + one],
        p[i + two] - q[j + two],
        p[i + three] - q[j + three],
    )


@compiled
def _size(four: Four) -> int:
    return abs(four[0]) + abs(four[1]) + abs(four[2]) + abs(four[3])


@compiled
def sad(a: np.ndarray, y: int, x: int, b: np.ndarray, v: int, u: int) -> int:
    """The sum of absolute differences between the blocks at a[y, x] and b[v, u]."""
    total = 0
    for i in range(4):
        total += _size(_row(a, y + i, x, b, v + i, u))
    return total


@compiled
def ssd(a: np.ndarray, y: int, x: int, b: np.ndarray, v: int, u: int) -> int:
    """The sum of their squares."""
    total = 0
    for i in range(4):
        p, q, r, s = _row(a, y + i, x, b, v + i, u)
        total += p * p + q * q + r * r + s * s
    return total


@compiled
def satd(a: np.ndarray, y: int, x: int, b: np.ndarray, v: int, u: int) -> int:
    """The sum of absolute differences after a Hadamard transform: nearer to the real cost."""
    p = hadamard(*_row(a, y, x, b, v, u))
    q = hadamard(*_row(a, y + 1, x, b, v + 1, u))
    r = hadamard(*_row(a, y + 2, x, b, v + 2, u))
    s = hadamard(*_row(a, y + 3, x, b, v + 3, u))
    total = 0
    for j in range(4):
        total += _size(hadamard(p[j], q[j], r[j], s[j]))
    return total >> 1
