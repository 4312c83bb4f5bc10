"""The 4×4 integer transform and its scaling (clause 8.5), and the encoder's way back from them."""

import numpy as np

from ..compiled import compiled
from ..plan import MAX_QP
from .macroblock import Macroblock

Four = tuple[int, int, int, int]

# The (row, column) of the coefficients in the order in which they are sent (Figure 8-8).
ZIGZAG = np.array(
    sorted(np.ndindex(4, 4), key=lambda at: (sum(at), at[0] if sum(at) % 2 else at[1]))
)
CHROMA_QP = np.array(  # Table 8-15
    [*range(30), 29, 30, 31, 32, 32, 33, 34, 34, 35, 35, 36, 36, 37, 37, 37, 38, 38, 38, *[39] * 4]
)
# By QP % 6, for a coefficient with no, one or two odd coordinates (normAdjust4x4).
_NORM = np.array(
    [(10, 13, 16), (11, 14, 18), (13, 16, 20), (14, 18, 23), (16, 20, 25), (18, 23, 29)]
)
_ODD = (ZIGZAG % 2).sum(axis=1)
_SCALE = np.array([_NORM[qp % 6, _ODD] << qp // 6 for qp in range(MAX_QP + 1)])
# There and back, the two transforms multiply by 16, 20 or 25, and the decoder divides by 64.
_LEVELS_PER_COEFFICIENT = 64 / (_SCALE * np.array([16, 20, 25])[_ODD])
SQUARED_STEP = (_SCALE[:, 0] / 16) ** 2  # the squared error in a block whose level is out by one
_MAX_RESIDUAL = 511  # beyond this, a decoder's 16-bit arithmetic overflows


@compiled
def qp_of(mb: Macroblock, plane: int) -> int:
    return CHROMA_QP[mb.qp] if plane else mb.qp


@compiled
def hadamard(a: int, b: int, c: int, d: int) -> Four:
    return (a + d) + (b + c), (a - d) + (b - c), (a + d) - (b + c), (a - d) - (b - c)


@compiled
def _forward(a: int, b: int, c: int, d: int) -> Four:
    return (a + d) + (b + c), 2 * (a - d) + (b - c), (a + d) - (b + c), (a - d) - 2 * (b - c)


@compiled
def _inverse(a: int, b: int, c: int, d: int) -> Four:
    outer, inner = b + (d >> 1), (b >> 1) - d
    return a + c + outer, a - c + inner, a - c - inner, a + c - outer


@compiled
def transform_block(mb: Macroblock, plane: int, row: int, column: int) -> None:
    """Put a block's prediction error in `mb.unrounded` as levels, and its DC in `mb.dc`."""
    b, top, left = mb.block, 4 * row, 4 * column
    for i in range(4):
        for j in range(4):
            b[i, j] = mb.source[plane, top + i, left + j] - mb.prediction[plane, top + i, left + j]
    for i in range(4):
        b[i, 0], b[i, 1], b[i, 2], b[i, 3] = _forward(b[i, 0], b[i, 1], b[i, 2], b[i, 3])
    for j in range(4):
        b[0, j], b[1, j], b[2, j], b[3, j] = _forward(b[0, j], b[1, j], b[2, j], b[3, j])
    mb.dc[row, column] = b[0, 0]
    qp = qp_of(mb, plane)
    for n in range(16):
        mb.unrounded[n] = b[ZIGZAG[n, 0], ZIGZAG[n, 1]] * _LEVELS_PER_COEFFICIENT[qp, n]


@compiled
def transform_dc(mb: Macroblock, plane: int) -> None:
    """Put the second transform, of `mb.dc`, in `mb.unrounded` as levels."""
    _hadamard_of_dc(mb, plane)
    scale = _LEVELS_PER_COEFFICIENT[qp_of(mb, plane), 0]
    for n in range(4 if plane else 16):
        if plane:
            mb.unrounded[n] = mb.dc[n // 2, n % 2] * scale / 2
        else:
            mb.unrounded[n] = mb.dc[ZIGZAG[n, 0], ZIGZAG[n, 1]] * scale / 4


@compiled
def reconstruct_dc(mb: Macroblock, plane: int) -> None:
    """From a plane's DC levels to each block's DC, in `mb.dc` (clauses 8.5.10 and 8.5.11)."""
    for n in range(4 if plane else 16):
        if plane:
            mb.dc[n // 2, n % 2] = mb.dc_levels[plane, n]
        else:
            mb.dc[ZIGZAG[n, 0], ZIGZAG[n, 1]] = mb.dc_levels[plane, n]
    _hadamard_of_dc(mb, plane)
    for i in range(4):
        for j in range(4):
            scaled = mb.dc[i, j] * _SCALE[qp_of(mb, plane), 0]
            mb.dc[i, j] = scaled >> 1 if plane else (scaled + 2) >> 2


@compiled
def _hadamard_of_dc(mb: Macroblock, plane: int) -> None:
    """In place: 2×2 for chroma, 4×4 for luma. But for a factor, each is its own inverse."""
    b = mb.dc
    if plane:
        b[0, 0], b[1, 0], b[1, 1], b[0, 1] = hadamard(b[0, 0], b[0, 1], b[1, 0], b[1, 1])
        return
    for i in range(4):
        b[i, 0], b[i, 1], b[i, 2], b[i, 3] = hadamard(b[i, 0], b[i, 1], b[i, 2], b[i, 3])
    for j in range(4):
        b[0, j], b[1, j], b[2, j], b[3, j] = hadamard(b[0, j], b[1, j], b[2, j], b[3, j])


@compiled
def reconstruct_block(mb: Macroblock, plane: int, row: int, column: int, dc: int) -> bool:
    """Prediction plus decoded residual, into `mb.samples` (clause 8.5.12).

    `dc` is from `reconstruct_dc`, or else 0. Returns whether the standard allows these levels.
    """
    b, top, left = mb.block, 4 * row, 4 * column
    if mb.counts[plane, row, column]:
        qp = qp_of(mb, plane)
        for n in range(16):
            b[ZIGZAG[n, 0], ZIGZAG[n, 1]] = mb.levels[plane, row, column, n] * _SCALE[qp, n]
        b[0, 0] += dc
        for i in range(4):
            b[i, 0], b[i, 1], b[i, 2], b[i, 3] = _inverse(b[i, 0], b[i, 1], b[i, 2], b[i, 3])
        for j in range(4):
            b[0, j], b[1, j], b[2, j], b[3, j] = _inverse(b[0, j], b[1, j], b[2, j], b[3, j])
    else:
        for n in range(16):
            b[n // 4, n % 4] = dc
    greatest = 0
    for i in range(4):
        for j in range(4):
            residual = (b[i, j] + 32) >> 6
            greatest = max(greatest, abs(residual))
            sample = mb.prediction[plane, top + i, left + j] + residual
            mb.samples[plane, top + i, left + j] = min(max(sample, 0), 255)
    return greatest <= _MAX_RESIDUAL
