"""Between the picture and one macroblock: what it may see of its neighbours, and what it leaves."""

import math

import numpy as np

from ..compiled import compiled
from .macroblock import ABSENT, DC_PREDICTION, INTER, INTRA, INTRA_16X16, Macroblock


@compiled
def load(
    mb: Macroblock,
    source: np.ndarray,
    samples: np.ndarray,
    cells: np.ndarray,
    row: int,
    column: int,
) -> None:
    """Fill in what is given, and the borders. Nothing else in `mb` is touched."""
    cell = cells[row, column]
    mb.top, mb.left = 16 * row, 16 * column
    mb.qp, mb.lagrangian = cell.wanted_qp, cell.lagrangian
    mb.rough_lagrangian = math.sqrt(cell.lagrangian)
    mb.hint[0], mb.hint[1] = cell.vectors[2, 2, 0], cell.vectors[2, 2, 1]  # the last picture's
    for i in range(4):
        for j in range(4):
            mb.directions[i, j] = DC_PREDICTION
            for plane in range(3):
                mb.weights[plane, i, j] = cell.weights[plane, i, j]
                mb.rough_weights[plane, i, j] = math.sqrt(cell.weights[plane, i, j])
    for plane in range(3):
        size = 8 if plane else 16
        top, left = size * row, size * column
        for y in range(size):
            for x in range(size):
                mb.source[plane, y, x] = source[plane, top + y, left + x]
        # Outside the picture these wrap round, but then they are ABSENT and nothing reads them.
        for y in range(size):
            mb.samples[plane, y, -1] = samples[plane, top + y, left - 1]
        for x in range(-1, min(size + 4, samples.shape[2] - left)):
            mb.samples[plane, -1, x] = samples[plane, top - 1, left + x]
    for n in range(-1, 5):
        _load_block(mb, cells, row, column, -1, n)
    for n in range(4):
        _load_block(mb, cells, row, column, n, -1)


@compiled
def _load_block(mb: Macroblock, cells: np.ndarray, row: int, column: int, i: int, j: int) -> None:
    """The border block (i, j). It is there only if it is in the same slice (clause 6.4.8)."""
    other_row, other_column = row + i // 4, column + j // 4
    there = (
        other_row >= 0
        and 0 <= other_column < cells.shape[1]
        and cells[other_row, other_column].group == cells[row, column].group
    )
    other = cells[other_row, other_column] if there else cells[row, column]
    mb.kinds[i, j] = ABSENT if not there else INTRA if other.mode >= INTRA_16X16 else INTER
    for axis in range(2):
        mb.vectors[i, j, axis] = other.vectors[i % 4, j % 4, axis] if there else 0
    if j < 4:
        mb.directions[i, j] = other.directions[i % 4, j % 4] if there else -1
        for plane in range(3):
            blocks = 2 if plane else 4
            mb.counts[plane, i, j] = other.counts[plane, i % blocks, j % blocks] if there else -1


@compiled
def store(mb: Macroblock, samples: np.ndarray, cells: np.ndarray, row: int, column: int) -> None:
    """Keep what later macroblocks and the deblocking filter need of the chosen candidate."""
    cell = cells[row, column]
    cell.mode = mb.mode
    for i in range(4):
        for j in range(4):
            cell.directions[i, j] = mb.directions[i, j]
            for axis in range(2):
                cell.vectors[i, j, axis] = mb.vectors[i, j, axis]
            for plane in range(3):
                cell.counts[plane, i, j] = mb.counts[plane, i, j]
    for plane in range(3):
        size = 8 if plane else 16
        for y in range(size):
            for x in range(size):
                samples[plane, size * row + y, size * column + x] = mb.samples[plane, y, x]
