"""Predicting a macroblock from the samples above it and to its left (clause 8.3)."""

import numpy as np

from ..compiled import compiled
from .macroblock import ABSENT, DC_PREDICTION, Macroblock

VERTICAL, HORIZONTAL, PLANE = 0, 1, 3  # with DC_PREDICTION, the directions of Intra 16×16
CHROMA_DIRECTION_CODE = np.array([2, 1, 0, 3])  # chroma numbers the same four differently
_DOWN_LEFT, _DOWN_RIGHT, _VERTICAL_RIGHT, _HORIZONTAL_DOWN, _VERTICAL_LEFT, _UP = range(3, 9)
_CORNER = 4  # `mb.edge` runs up a block's left side, through its corner and along its top


def _taps(direction: int, x: int, y: int) -> list[int]:
    """The four samples whose mean predicts (x, y), in clauses 8.3.1.2.1 to 9.

    They are counted from the corner: the samples above are 1 to 8, and those to the left -1 to -4.
    """

    def smoothed(place: float) -> list[int]:
        """Between two samples, their mean; on a sample, the filter 1 2 1."""
        return [int(np.clip(np.floor(place + step), -4, 8)) for step in (-0.5, 0, 0.5, 1)]

    if direction == VERTICAL:
        return [1 + x] * 4
    if direction == HORIZONTAL:
        return [-1 - y] * 4
    return smoothed(
        {
            DC_PREDICTION: 0,  # not used
            _DOWN_LEFT: x + y + 2,
            _DOWN_RIGHT: x - y,
            _VERTICAL_RIGHT: x + (1 - y) / 2 if 2 * x - y >= -1 else 1 - y,
            _HORIZONTAL_DOWN: (x - 1) / 2 - y if 2 * y - x >= -1 else x - 1,
            _VERTICAL_LEFT: x + (y + 3) / 2,
            _UP: -y - (x + 3) / 2,
        }[direction]
    )


_TAPS = _CORNER + np.array(
    [[[_taps(direction, x, y) for x in range(4)] for y in range(4)] for direction in range(9)]
)


@compiled
def predicted_direction(mb: Macroblock, row: int, column: int) -> int:
    """The Intra 4×4 direction that costs one bit (clause 8.3.1.1)."""
    least = min(mb.directions[row, column - 1], mb.directions[row - 1, column])
    return DC_PREDICTION if least < 0 else least


@compiled
def _has_sides(mb: Macroblock, row: int, column: int) -> tuple[bool, bool]:
    """Whether there is a block above, and one to the left."""
    return mb.kinds[row - 1, column] != ABSENT, mb.kinds[row, column - 1] != ABSENT


@compiled
def can_predict(mb: Macroblock, row: int, column: int, direction: int, whole: bool) -> bool:
    """Whether a block, or the `whole` macroblock, has the neighbours that a direction needs."""
    above, left = _has_sides(mb, row, column)
    if direction == DC_PREDICTION:
        return True
    if direction in (HORIZONTAL, _UP):
        return left
    if direction in (VERTICAL, _VERTICAL_LEFT) or (direction == _DOWN_LEFT and not whole):
        return above
    return above and left and mb.kinds[row - 1, column - 1] != ABSENT


@compiled
def gather_edge(mb: Macroblock, row: int, column: int) -> None:
    """Collect the samples round a block, for `predict_block`."""
    top, left = 4 * row, 4 * column
    last_above = 3 if mb.kinds[row - 1, column + 1] == ABSENT else 7
    for y in range(-1, 4):
        mb.edge[_CORNER - 1 - y] = mb.samples[0, top + y, left - 1]
    for x in range(8):
        mb.edge[_CORNER + 1 + x] = mb.samples[0, top - 1, left + min(x, last_above)]


@compiled
def predict_block(mb: Macroblock, row: int, column: int, direction: int) -> None:
    """Intra 4×4."""
    top, left = 4 * row, 4 * column
    if direction == DC_PREDICTION:
        has_above, has_left = _has_sides(mb, row, column)
        above = _sum(mb, 0, top - 1, left, 0, 1, 4) if has_above else -1
        beside = _sum(mb, 0, top, left - 1, 1, 0, 4) if has_left else -1
        _fill(mb, 0, top, left, 4, _mean(above, beside, 4))
        return
    for y in range(4):
        for x in range(4):
            total = 2
            for tap in range(4):
                total += mb.edge[_TAPS[direction, y, x, tap]]
            mb.prediction[0, top + y, left + x] = total >> 2


@compiled
def predict_whole(mb: Macroblock, plane: int, direction: int) -> None:
    """Intra 16×16 (clause 8.3.3), or chroma (clause 8.3.4)."""
    size = 8 if plane else 16
    if direction == DC_PREDICTION:
        _predict_dc(mb, plane)
    elif direction == PLANE:
        _predict_slope(mb, plane, size)
    else:
        for y in range(size):
            for x in range(size):
                above, beside = mb.samples[plane, -1, x], mb.samples[plane, y, -1]
                mb.prediction[plane, y, x] = above if direction == VERTICAL else beside


@compiled
def _predict_dc(mb: Macroblock, plane: int) -> None:
    size = 4 if plane else 16
    has_above, has_left = _has_sides(mb, 0, 0)
    for block in range(4 if plane else 1):
        top, left = block // 2 * 4, block % 2 * 4
        above = _sum(mb, plane, -1, left, 0, 1, size) if has_above else -1
        beside = _sum(mb, plane, top, -1, 1, 0, size) if has_left else -1
        if left > top and above >= 0:  # off the diagonal, a block prefers the side it touches
            beside = -1
        if top > left and beside >= 0:
            above = -1
        _fill(mb, plane, top, left, size, _mean(above, beside, size))


@compiled
def _predict_slope(mb: Macroblock, plane: int, size: int) -> None:
    p, centre = mb.samples[plane], size // 2 - 1
    across = down = 0
    for step in range(1, size // 2 + 1):
        across += step * (p[-1, centre + step] - p[-1, centre - step])
        down += step * (p[centre + step, -1] - p[centre - step, -1])
    gain = 34 if plane else 5
    a = 16 * (p[size - 1, -1] + p[-1, size - 1])
    b, c = (gain * across + 32) >> 6, (gain * down + 32) >> 6
    for y in range(size):
        for x in range(size):
            sample = (a + b * (x - centre) + c * (y - centre) + 16) >> 5
            mb.prediction[plane, y, x] = min(max(sample, 0), 255)


@compiled
def _sum(mb: Macroblock, plane: int, y: int, x: int, down: int, across: int, count: int) -> int:
    total = 0
    for n in range(count):
        total += mb.samples[plane, y + n * down, x + n * across]
    return total


@compiled
def _mean(above: int, beside: int, size: int) -> int:
    """The mean of two sides of `size` samples, given their sums; -1 stands for no side."""
    if above >= 0 and beside >= 0:
        return (above + beside + size) // (2 * size)
    if above >= 0 or beside >= 0:
        return (max(above, beside) + size // 2) // size
    return 128


@compiled
def _fill(mb: Macroblock, plane: int, top: int, left: int, size: int, value: int) -> None:
    for y in range(size):
        for x in range(size):
            mb.prediction[plane, top + y, left + x] = value
