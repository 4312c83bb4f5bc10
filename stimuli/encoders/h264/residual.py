"""What is left after prediction: which parts of it to send, and the samples that result."""

import math

import numpy as np

from ..compiled import compiled
from .cavlc import token_table
from .cavlc_tables import CHROMA_DC_TABLE
from .difference import ssd
from .macroblock import BLOCK_ORDER, INTRA_16X16, Macroblock
from .quantise import quantise
from .syntax import CHROMA_AC_CODED, CHROMA_DC_CODED
from .transform import (
    SQUARED_STEP,
    qp_of,
    reconstruct_block,
    reconstruct_dc,
    transform_block,
    transform_dc,
)

_PATTERN_BITS = 1.5  # about what one more coded part adds to the pattern's code


@compiled
def quantise_block(mb: Macroblock, plane: int, row: int, column: int, first: int) -> float:
    """Set a block's levels from `first` on; return the cost of sending them over not doing so."""
    transform_block(mb, plane, row, column)
    error_price = mb.weights[plane, row, column] * SQUARED_STEP[qp_of(mb, plane)]
    levels, table = mb.levels[plane, row, column], token_table(mb, plane, row, column)
    mb.counts[plane, row, column], cost = quantise(mb, levels, first, table, error_price)
    return cost


@compiled
def _quantise_dc(mb: Macroblock, plane: int) -> float:
    """The same for the DCs of the plane whose blocks were quantised last."""
    transform_dc(mb, plane)
    weight, blocks = 0.0, 4 if plane else 16
    for block in range(blocks):
        weight += mb.weights[plane, BLOCK_ORDER[block, 0], BLOCK_ORDER[block, 1]] / blocks
    table = CHROMA_DC_TABLE if plane else token_table(mb, 0, 0, 0)
    return quantise(mb, mb.dc_levels[plane], 0, table, weight * SQUARED_STEP[qp_of(mb, plane)])[1]


@compiled
def _worth_sending(mb: Macroblock, cost: float) -> bool:
    return cost + mb.lagrangian * _PATTERN_BITS < 0


@compiled
def _drop_blocks(mb: Macroblock, plane: int, first_block: int, blocks: int) -> None:
    for block in range(first_block, first_block + blocks):
        mb.counts[plane, BLOCK_ORDER[block, 0], BLOCK_ORDER[block, 1]] = 0


@compiled
def quantise_luma(mb: Macroblock) -> None:
    """Intra 16×16 sends its DCs apart, and all its blocks or none. Inter chooses by quadrant."""
    dc_apart = int(mb.mode == INTRA_16X16)
    blocks = 16 if dc_apart else 4
    mb.pattern = 0
    for start in range(0, 16, blocks):
        cost = 0.0
        for block in range(start, start + blocks):
            cost += quantise_block(mb, 0, BLOCK_ORDER[block, 0], BLOCK_ORDER[block, 1], dc_apart)
        if _worth_sending(mb, cost):
            mb.pattern |= 15 if dc_apart else 1 << start // 4
        else:
            _drop_blocks(mb, 0, start, blocks)
    if dc_apart:
        _quantise_dc(mb, 0)


@compiled
def quantise_chroma(mb: Macroblock) -> None:
    """Both planes send nothing, their DCs, or all."""
    dc_cost = ac_cost = 0.0
    for plane in range(1, 3):
        for block in range(4):
            ac_cost += quantise_block(mb, plane, block // 2, block % 2, 1)
        dc_cost += _quantise_dc(mb, plane)
    if _worth_sending(mb, ac_cost) and _worth_sending(mb, ac_cost + dc_cost):
        mb.pattern |= CHROMA_AC_CODED
        return
    if _worth_sending(mb, dc_cost):
        mb.pattern |= CHROMA_DC_CODED
    for plane in range(1, 3):
        _drop_blocks(mb, plane, 0, 4)


@compiled
def drop_residual(mb: Macroblock) -> None:
    mb.pattern = 0
    for plane in range(3):
        _drop_blocks(mb, plane, 0, 4 if plane else 16)


@compiled
def block_distortion(mb: Macroblock, plane: int, row: int, column: int, dc: int) -> float:
    """Reconstruct a block; return its weighted squared error, or infinity if it is not allowed."""
    if not reconstruct_block(mb, plane, row, column, dc):
        return math.inf
    return _weighted_error(mb, mb.samples[plane], plane, row, column)


@compiled
def prediction_distortion(mb: Macroblock) -> float:
    """What the distortion would be with no residual."""
    total = 0.0
    for plane in range(3):
        for block in range(4 if plane else 16):
            row, column = BLOCK_ORDER[block, 0], BLOCK_ORDER[block, 1]
            total += _weighted_error(mb, mb.prediction[plane], plane, row, column)
    return total


@compiled
def _weighted_error(mb: Macroblock, shown: np.ndarray, plane: int, row: int, column: int) -> float:
    y, x = 4 * row, 4 * column
    return mb.weights[plane, row, column] * ssd(mb.source[plane], y, x, shown, y, x)


@compiled
def distortion(mb: Macroblock) -> float:
    """Reconstruct the macroblock; return the D of equation 2."""
    total = 0.0
    for plane in range(3):
        dc_apart = mb.pattern >= CHROMA_DC_CODED if plane else mb.mode == INTRA_16X16
        if dc_apart:
            reconstruct_dc(mb, plane)
        for block in range(4 if plane else 16):
            row, column = BLOCK_ORDER[block, 0], BLOCK_ORDER[block, 1]
            total += block_distortion(mb, plane, row, column, mb.dc[row, column] if dc_apart else 0)
    return total
