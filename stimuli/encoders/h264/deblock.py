"""The deblocking filter (clause 8.7), across the edges of slices too."""

import numpy as np

from ..compiled import compiled, entry_point
from .macroblock import INTRA_16X16, Cell
from .transform import CHROMA_QP

# fmt: off
_ALPHA = np.array([0] * 16 + [  # Table 8-16, by QP
    4, 4, 5, 6, 7, 8, 9, 10, 12, 13, 15, 17, 20, 22, 25, 28, 32, 36,
    40, 45, 50, 56, 63, 71, 80, 90, 101, 113, 127, 144, 162, 182, 203, 226, 255, 255,
])
_BETA = np.array([0] * 16 + [
    2, 2, 2, 3, 3, 3, 3, 4, 4, 4, 6, 6, 7, 7, 8, 8, 9, 9,
    10, 10, 11, 11, 12, 12, 13, 13, 14, 14, 15, 15, 16, 16, 17, 17, 18, 18,
])
_TC0 = np.array([  # Table 8-17, by strength from 1, and QP
    [0] * 23 + [1] * 10 + [2, 2, 2, 2, 3, 3, 3, 4, 4, 4, 5, 6, 6, 7, 8, 9, 10, 11, 13],
    [0] * 21 + [1] * 10 + [2, 2, 2, 2, 3, 3, 3, 4, 4, 5, 5, 6, 7, 8, 8, 10, 11, 12, 13, 15, 17],
    [0] * 17 + [1] * 10 + [2, 2, 2, 2, 3, 3, 3, 4, 4, 4, 5, 6, 6, 7, 8, 9, 10, 11, 13, 14, 16]
    + [18, 20, 23, 25],
])
# fmt: on


@entry_point
def deblock(samples: np.ndarray, cells: np.ndarray) -> None:
    """Filter a coded picture in place: in each macroblock, the vertical edges come first."""
    for row in range(cells.shape[0]):
        for column in range(cells.shape[1]):
            for edge in range(0 if column else 1, 4):
                _filter_edge(samples, cells, row, column, edge, False)
            for edge in range(0 if row else 1, 4):
                _filter_edge(samples, cells, row, column, edge, True)


@compiled
def _filter_edge(
    samples: np.ndarray, cells: np.ndarray, row: int, column: int, edge: int, horizontal: bool
) -> None:
    """Block p is above or to the left of the edge, and block q beyond it."""
    down, across = int(horizontal), int(not horizontal)
    q = cells[row, column]
    p = q if edge else cells[row - down, column - across]
    for along in range(4):
        i, j = (edge, along) if horizontal else (along, edge)
        strength = _strength(p, (i - down) % 4, (j - across) % 4, q, i, j, edge == 0)
        if strength == 0:
            continue
        for plane in range(1 if edge % 2 else 3):
            size = 2 if plane else 4
            qp = ((CHROMA_QP[p.qp] + CHROMA_QP[q.qp] if plane else p.qp + q.qp) + 1) >> 1
            y, x = size * (4 * row + i), size * (4 * column + j)
            for n in range(size):
                line = samples[plane, :, x + n] if horizontal else samples[plane, y + n, :]
                _filter_line(line, y if horizontal else x, strength, qp, plane == 0)


@compiled
def _strength(p: Cell, v: int, u: int, q: Cell, i: int, j: int, outer: bool) -> int:
    """bS between the blocks p[v, u] and q[i, j] (clause 8.7.2.1)."""
    if p.mode >= INTRA_16X16 or q.mode >= INTRA_16X16:
        return 4 if outer else 3
    if p.counts[0, v, u] or q.counts[0, i, j]:
        return 2
    dx, dy = p.vectors[v, u, 0] - q.vectors[i, j, 0], p.vectors[v, u, 1] - q.vectors[i, j, 1]
    return int(abs(dx) >= 4 or abs(dy) >= 4)


@compiled
def _filter_line(line: np.ndarray, at: int, strength: int, qp: int, luma: bool) -> None:
    """The edge lies between line[at - 1] and line[at]."""
    p1, p0, q0, q1 = line[at - 2], line[at - 1], line[at], line[at + 1]
    alpha, beta = _ALPHA[qp], _BETA[qp]
    if abs(p0 - q0) >= alpha or abs(p1 - p0) >= beta or abs(q1 - q0) >= beta:
        return
    p_flat = luma and abs(line[at - 3] - p0) < beta
    q_flat = luma and abs(line[at + 2] - q0) < beta
    if strength == 4:
        small_step = abs(p0 - q0) < (alpha >> 2) + 2
        _smooth_side(line, at - 1, -1, q0, q1, p_flat and small_step)
        _smooth_side(line, at, 1, p0, p1, q_flat and small_step)
        return
    tc0 = _TC0[strength - 1, qp]  # clause 8.7.2.3
    tc = tc0 + p_flat + q_flat if luma else tc0 + 1
    delta = min(max((4 * (q0 - p0) + p1 - q1 + 4) >> 3, -tc), tc)
    line[at - 1], line[at] = min(max(p0 + delta, 0), 255), min(max(q0 - delta, 0), 255)
    middle = (p0 + q0 + 1) >> 1
    if p_flat:
        line[at - 2] += min(max((line[at - 3] + middle - 2 * p1) >> 1, -tc0), tc0)
    if q_flat:
        line[at + 1] += min(max((line[at + 2] + middle - 2 * q1) >> 1, -tc0), tc0)


@compiled
def _smooth_side(line: np.ndarray, at: int, away: int, q0: int, q1: int, deep: bool) -> None:
    """One side of an edge of strength 4 (clause 8.7.2.4); q is the other side, unfiltered."""
    p0, p1 = line[at], line[at + away]
    if deep:
        p2, p3 = line[at + 2 * away], line[at + 3 * away]
        line[at] = (p2 + 2 * (p1 + p0 + q0) + q1 + 4) >> 3
        line[at + away] = (p2 + p1 + p0 + q0 + 2) >> 2
        line[at + 2 * away] = (2 * p3 + 3 * p2 + p1 + p0 + q0 + 4) >> 3
    else:
        line[at] = (2 * p1 + p0 + q1 + 2) >> 2
