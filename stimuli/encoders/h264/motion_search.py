"""Finding vectors. As in the papers, they are chosen by a rough cost before the mode and the QP."""

import math

import numpy as np

from ..bits import put_signed, put_unsigned
from ..compiled import compiled
from .difference import sad, satd
from .inter import Vector, locate, predicted_vector, set_vector, vector_at
from .interpolate import Reference
from .macroblock import INTER_4X4, INTER_8X8, INTER_16X16, PARTITION, Macroblock

Partition = tuple[int, int, int]  # the row and column of its first block, and its shape

_MAX_VECTOR = 4 * 255  # what level 3 allows vertically
_MAX_MOVES = 16
_WHOLE, _HALF, _QUARTER = 4, 2, 1
_COMPASS = np.array([(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, -1), (1, -1), (-1, 1)])


@compiled
def search_partitions(mb: Macroblock, reference: Reference, shape: int) -> float:
    """Give every partition of one shape its vector; return their rough cost.

    INTER_4X4 stands for the best of 8×8, 8×4, 4×8 and 4×4 in each quadrant.
    """
    mb.mode = min(shape, INTER_8X8)  # in the end, that of its finest partition
    if shape < INTER_4X4:
        return _search_area(mb, reference, 0, 0, 4, shape)
    total = 0.0
    for quadrant in range(4):
        row, column = quadrant // 2 * 2, quadrant % 2 * 2
        best, least = INTER_8X8, math.inf
        for finer in range(INTER_8X8, INTER_4X4 + 1):
            if finer == INTER_4X4 and best == INTER_8X8:
                break  # no halving helped, so quartering will not
            cost = _search_area(mb, reference, row, column, 2, finer)
            cost += mb.rough_lagrangian * put_unsigned(None, 0, finer - INTER_8X8)
            if finer == INTER_8X8:
                mb.hint[0], mb.hint[1] = vector_at(mb, row, column)
            if cost < least:
                best, least = finer, cost
        if best == INTER_8X8:
            set_vector(mb, row, column, best, (mb.hint[0], mb.hint[1]))
        elif best != INTER_4X4:  # a later try has overwritten it
            _search_area(mb, reference, row, column, 2, best)
        mb.mode, total = max(mb.mode, best), total + least
    return total


@compiled
def _search_area(
    mb: Macroblock, reference: Reference, top: int, left: int, blocks: int, shape: int
) -> float:
    total = 0.0
    for row in range(top, top + blocks, PARTITION[shape, 0]):
        for column in range(left, left + blocks, PARTITION[shape, 1]):
            vector, cost = _search(mb, reference, (row, column, shape))
            set_vector(mb, row, column, shape, vector)
            total += cost
    return total


@compiled
def _search(mb: Macroblock, reference: Reference, partition: Partition) -> tuple[Vector, float]:
    """Start from the likeliest vectors, and walk downhill in whole, half and quarter samples."""
    row, column, shape = partition
    expected, hint = predicted_vector(mb, *partition), (mb.hint[0], mb.hint[1])
    left, above = vector_at(mb, row, column - 1), vector_at(mb, row - 1, column)
    best, least = (0, 0), math.inf
    for x, y in (expected, hint, left, above, (0, 0)):
        whole = (x + 2) & ~3, (y + 2) & ~3
        if whole != best or least == math.inf:
            cost = _cost(mb, reference, partition, whole, expected, False, least)
            if cost < least:
                best, least = whole, cost
    # Hands move far between pictures, so the larger partitions begin with long strides.
    stride = 16 if shape == INTER_16X16 else 4 if shape <= INTER_8X8 else 1
    while stride:
        best, least = _walk(mb, reference, partition, expected, best, least, stride * _WHOLE)
        stride //= 2

    start, least = best, math.inf
    for vector in (start, expected, hint):
        cost = _cost(mb, reference, partition, vector, expected, True, least)
        if cost < least:
            best, least = vector, cost
    for step in (_HALF, _QUARTER):
        best, least = _walk(mb, reference, partition, expected, best, least, step)
    return best, least


@compiled
def _walk(
    mb: Macroblock,
    reference: Reference,
    partition: Partition,
    expected: Vector,
    best: Vector,
    least: float,
    step: int,
) -> tuple[Vector, float]:
    """Move to the cheapest neighbour `step` away, until none is cheaper."""
    before = best
    for _ in range(_MAX_MOVES):
        centre = best
        for point in range(8 if partition[2] == INTER_16X16 else 4):
            vector = centre[0] + step * _COMPASS[point, 0], centre[1] + step * _COMPASS[point, 1]
            if vector != before:
                cost = _cost(mb, reference, partition, vector, expected, step < _WHOLE, least)
                if cost < least:
                    best, least = vector, cost
        if best == centre:
            break
        before = centre
    return best, least


@compiled
def _cost(
    mb: Macroblock,
    reference: Reference,
    partition: Partition,
    vector: Vector,
    expected: Vector,
    careful: bool,
    cost_to_beat: float,
) -> float:
    """Weighted SAD, or SATD if `careful`, plus √λ × the vector's bits. Stops once it has lost."""
    if max(abs(vector[0]), abs(vector[1])) > _MAX_VECTOR:
        return math.inf
    bits = put_signed(None, put_signed(None, 0, vector[0] - expected[0]), vector[1] - expected[1])
    cost = mb.rough_lagrangian * bits
    row, column, shape = partition
    plane, top, left = locate(mb, reference, row, column, vector)
    source, past = mb.source[0], reference.luma[plane]
    for i in range(PARTITION[shape, 0]):
        if cost >= cost_to_beat:
            break
        for j in range(PARTITION[shape, 1]):
            y, x, v, u = 4 * (row + i), 4 * (column + j), top + 4 * i, left + 4 * j
            error = satd(source, y, x, past, v, u) if careful else sad(source, y, x, past, v, u)
            cost += mb.rough_weights[0, row + i, column + j] * error
    return cost
