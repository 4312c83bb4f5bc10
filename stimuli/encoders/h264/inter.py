"""Predicting a macroblock's vectors from its neighbours', and its samples from those vectors."""

from ..compiled import compiled
from .interpolate import MARGIN_PX, Reference
from .macroblock import ABSENT, INTER, INTER_8X16, INTER_16X8, INTER_16X16, PARTITION, Macroblock

Vector = tuple[int, int]


@compiled
def vector_at(mb: Macroblock, row: int, column: int) -> Vector:
    """(0, 0) for a block that is absent or intra."""
    return mb.vectors[row, column, 0], mb.vectors[row, column, 1]


@compiled
def predicted_vector(mb: Macroblock, row: int, column: int, shape: int) -> Vector:
    """Clause 8.4.1.3, for the partition that starts at this block."""
    a, b, c = (row, column - 1), (row - 1, column), (row - 1, column + PARTITION[shape, 1])
    if mb.kinds[c] == ABSENT:
        c = (row - 1, column - 1)
    if shape in (INTER_16X8, INTER_8X16):
        favoured = (a if row else b) if shape == INTER_16X8 else (c if column else a)
        if mb.kinds[favoured] == INTER:
            return vector_at(mb, *favoured)
    (ax, ay), (bx, by), (cx, cy) = vector_at(mb, *a), vector_at(mb, *b), vector_at(mb, *c)
    if (mb.kinds[a] == INTER) + (mb.kinds[b] == INTER) + (mb.kinds[c] == INTER) == 1:
        return ax + bx + cx, ay + by + cy  # the only one that is not (0, 0)
    return _median(ax, bx, cx), _median(ay, by, cy)


@compiled
def _median(a: int, b: int, c: int) -> int:
    return max(min(a, b), min(max(a, b), c))


@compiled
def skip_vector(mb: Macroblock) -> Vector:
    """Clause 8.4.1.1."""
    for row, column in ((0, -1), (-1, 0)):
        kind = mb.kinds[row, column]
        if kind == ABSENT or (kind == INTER and vector_at(mb, row, column) == (0, 0)):
            return 0, 0
    return predicted_vector(mb, 0, 0, INTER_16X16)


@compiled
def set_vector(mb: Macroblock, row: int, column: int, shape: int, vector: Vector) -> None:
    """Give a partition its vector. Partitions must be set in coding order."""
    expected = predicted_vector(mb, row, column, shape)
    for axis in range(2):
        mb.vector_differences[row, column, axis] = vector[axis] - expected[axis]
    for i in range(row, row + PARTITION[shape, 0]):
        for j in range(column, column + PARTITION[shape, 1]):
            mb.kinds[i, j], mb.shapes[i // 2 * 2 + j // 2] = INTER, shape
            mb.vectors[i, j, 0], mb.vectors[i, j, 1] = vector


@compiled
def locate(
    mb: Macroblock, reference: Reference, row: int, column: int, vector: Vector
) -> tuple[int, int, int]:
    """The plane, top and left in `reference.luma` of what a vector points at from a block."""
    _, height, width = reference.luma.shape
    top = MARGIN_PX + mb.top + 4 * row + (vector[1] >> 2)
    left = MARGIN_PX + mb.left + 4 * column + (vector[0] >> 2)
    plane = 4 * (vector[1] & 3) + (vector[0] & 3)
    return plane, min(max(top, 0), height - 20), min(max(left, 0), width - 20)


@compiled
def compensate(mb: Macroblock, reference: Reference) -> None:
    """Fill `mb.prediction`. Chroma is interpolated between four samples (clause 8.4.2.2.2)."""
    for row in range(4):
        for column in range(4):
            vector = vector_at(mb, row, column)
            plane, top, left = locate(mb, reference, row, column, vector)
            for y in range(4):
                for x in range(4):
                    sample = reference.luma[plane, top + y, left + x]
                    mb.prediction[0, 4 * row + y, 4 * column + x] = sample
            top, left, down, across = top // 2, left // 2, vector[1] & 7, vector[0] & 7
            for plane in range(2):
                p = reference.chroma[plane]
                for y in range(2):
                    for x in range(2):
                        v, u = top + y, left + x
                        upper = (8 - across) * p[v, u] + across * p[v, u + 1]
                        lower = (8 - across) * p[v + 1, u] + across * p[v + 1, u + 1]
                        sample = ((8 - down) * upper + down * lower + 32) >> 6
                        mb.prediction[1 + plane, 2 * row + y, 2 * column + x] = sample
