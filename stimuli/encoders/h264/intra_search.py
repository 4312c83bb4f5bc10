"""Choosing the directions of intra prediction."""

import math

from ..bits import put_unsigned
from ..compiled import compiled
from .cavlc import put_levels, token_table
from .difference import satd
from .intra import (
    CHROMA_DIRECTION_CODE,
    can_predict,
    gather_edge,
    predict_block,
    predict_whole,
    predicted_direction,
)
from .macroblock import ABSENT, BLOCK_ORDER, INTRA, Macroblock
from .residual import block_distortion, quantise_block

_CLOSE_CALL = 1.2  # a direction within this factor of the best by SATD is coded to find out


@compiled
def choose_whole_direction(mb: Macroblock, chroma: bool) -> int:
    """Predict the luma plane or both chroma planes by SATD; return the direction's code."""
    planes = range(1, 3) if chroma else range(1)
    best, least = 0, math.inf
    for direction in range(4):
        if not can_predict(mb, 0, 0, direction, True):
            continue
        code = CHROMA_DIRECTION_CODE[direction] if chroma else direction
        cost = mb.rough_lagrangian * put_unsigned(None, 0, code)
        for plane in planes:
            predict_whole(mb, plane, direction)
            for block in range(4 if chroma else 16):
                cost += _rough_error(mb, plane, BLOCK_ORDER[block, 0], BLOCK_ORDER[block, 1])
        if cost < least:
            best, least = direction, cost
    for plane in planes:
        predict_whole(mb, plane, best)
    return CHROMA_DIRECTION_CODE[best] if chroma else best


@compiled
def code_intra_blocks(mb: Macroblock, cost_to_beat: float) -> bool:
    """Predict, quantise and reconstruct Intra 4×4 in turn. Give up once it cannot win."""
    mb.pattern = 0
    for block in range(16):
        mb.kinds[BLOCK_ORDER[block, 0], BLOCK_ORDER[block, 1]] = ABSENT
    cost = 0.0
    for block in range(16):
        row, column = BLOCK_ORDER[block, 0], BLOCK_ORDER[block, 1]
        cost += _choose_block_direction(mb, row, column)
        if cost + mb.lagrangian * (16 - block) >= cost_to_beat:  # a direction takes a bit at least
            return False
        mb.kinds[row, column] = INTRA
        if mb.counts[0, row, column]:
            mb.pattern |= 1 << block // 4
    return True


@compiled
def _choose_block_direction(mb: Macroblock, row: int, column: int) -> float:
    gather_edge(mb, row, column)
    least_rough = math.inf
    for direction in range(9):
        mb.rough_costs[direction] = math.inf
        if can_predict(mb, row, column, direction, False):
            predict_block(mb, row, column, direction)
            bits_cost = mb.rough_lagrangian * _direction_bits(mb, row, column, direction)
            mb.rough_costs[direction] = _rough_error(mb, 0, row, column) + bits_cost
            least_rough = min(least_rough, mb.rough_costs[direction])
    best, least = 0, math.inf
    for direction in range(9):
        if mb.rough_costs[direction] <= _CLOSE_CALL * least_rough:
            cost = _code_block(mb, row, column, direction)
            if cost <= least:
                best, least = direction, cost
    return least if mb.directions[row, column] == best else _code_block(mb, row, column, best)


@compiled
def _code_block(mb: Macroblock, row: int, column: int, direction: int) -> float:
    mb.directions[row, column] = direction
    predict_block(mb, row, column, direction)
    quantise_block(mb, 0, row, column, 0)
    bits = _direction_bits(mb, row, column, direction)
    if mb.counts[0, row, column]:
        bits = put_levels(None, bits, mb.levels[0, row, column], 0, token_table(mb, 0, row, column))
    return block_distortion(mb, 0, row, column, 0) + mb.lagrangian * bits


@compiled
def _direction_bits(mb: Macroblock, row: int, column: int, direction: int) -> int:
    return 1 if direction == predicted_direction(mb, row, column) else 4


@compiled
def _rough_error(mb: Macroblock, plane: int, row: int, column: int) -> float:
    y, x = 4 * row, 4 * column
    error = satd(mb.source[plane], y, x, mb.prediction[plane], y, x)
    return mb.rough_weights[plane, row, column] * error
