"""One macroblock as bits: macroblock_layer (clause 7.3.5)."""

from ..bits import Bits, put, put_signed, put_unsigned
from ..compiled import compiled
from ..plan import MAX_QP
from .cavlc import put_levels, token_table
from .cavlc_tables import CHROMA_DC_TABLE, INTER_PATTERN_CODE, INTRA_PATTERN_CODE
from .intra import predicted_direction
from .macroblock import (
    BLOCK_ORDER,
    INTER_8X8,
    INTER_16X16,
    INTRA_4X4,
    INTRA_16X16,
    PARTITION,
    Macroblock,
)

CHROMA_DC_CODED, CHROMA_AC_CODED = 16, 32  # in a pattern; its bits 0 to 3 are the luma quadrants
_QPS = MAX_QP + 1


@compiled
def sends_qp(mb: Macroblock) -> bool:
    """A macroblock that sends no QP keeps that of the one before it."""
    return mb.pattern != 0 or mb.mode == INTRA_16X16


@compiled
def put_qp_change(out: Bits, at: int, previous_qp: int, qp: int) -> int:
    """mb_qp_delta, which wraps round so that it stays within -26 to 25."""
    return put_signed(out, at, (qp - previous_qp + _QPS // 2) % _QPS - _QPS // 2)


@compiled
def put_macroblock(out: Bits, at: int, mb: Macroblock) -> int:
    """Any macroblock but a skipped one."""
    if mb.mode >= INTRA_16X16:
        at = _put_intra_prediction(out, at, mb)
    else:
        at = _put_inter_prediction(out, at, mb)
    if mb.mode == INTRA_4X4:
        at = put_unsigned(out, at, INTRA_PATTERN_CODE[mb.pattern])
    elif mb.mode != INTRA_16X16:
        at = put_unsigned(out, at, INTER_PATTERN_CODE[mb.pattern])
    if sends_qp(mb):
        at = put_qp_change(out, at, mb.previous_qp, mb.qp)
        at = _put_residual(out, at, mb)
    return at


@compiled
def _put_intra_prediction(out: Bits, at: int, mb: Macroblock) -> int:
    mb_type = 5 if mb.in_p_slice else 0
    if mb.mode == INTRA_16X16:  # Table 7-11
        mb_type += 1 + mb.luma_direction + 4 * (mb.pattern >> 4) + 12 * (mb.pattern & 1)
    at = put_unsigned(out, at, mb_type)
    for block in range(16 if mb.mode == INTRA_4X4 else 0):
        row, column = BLOCK_ORDER[block, 0], BLOCK_ORDER[block, 1]
        direction, expected = mb.directions[row, column], predicted_direction(mb, row, column)
        if direction == expected:
            at = put(out, at, 1, 1)
        else:
            at = put(out, at, direction - int(direction > expected), 4)
    return put_unsigned(out, at, mb.chroma_direction)


@compiled
def _put_inter_prediction(out: Bits, at: int, mb: Macroblock) -> int:
    at = put_unsigned(out, at, min(mb.mode, INTER_8X8) - INTER_16X16)  # Table 7-13
    for quadrant in range(4 if mb.mode >= INTER_8X8 else 0):
        at = put_unsigned(out, at, mb.shapes[quadrant] - INTER_8X8)  # Table 7-17
    for block in range(16):
        row, column, shape = BLOCK_ORDER[block, 0], BLOCK_ORDER[block, 1], mb.shapes[block // 4]
        if row & (PARTITION[shape, 0] - 1) == 0 and column & (PARTITION[shape, 1] - 1) == 0:
            for axis in range(2):  # a partition starts at this block
                at = put_signed(out, at, mb.vector_differences[row, column, axis])
    return at


@compiled
def _put_residual(out: Bits, at: int, mb: Macroblock) -> int:
    first = int(mb.mode == INTRA_16X16)
    if first:
        at = put_levels(out, at, mb.dc_levels[0], 0, token_table(mb, 0, 0, 0))
    for block in range(16):
        if mb.pattern >> (block // 4) & 1:
            row, column = BLOCK_ORDER[block, 0], BLOCK_ORDER[block, 1]
            table = token_table(mb, 0, row, column)
            at = put_levels(out, at, mb.levels[0, row, column], first, table)
    for plane in range(1, 3 if mb.pattern >= CHROMA_DC_CODED else 1):
        at = put_levels(out, at, mb.dc_levels[plane], 0, CHROMA_DC_TABLE)
    for plane in range(1, 3 if mb.pattern >= CHROMA_AC_CODED else 1):
        for block in range(4):
            table = token_table(mb, plane, block // 2, block % 2)
            at = put_levels(out, at, mb.levels[plane, block // 2, block % 2], 1, table)
    return at
