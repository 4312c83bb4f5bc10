"""CAVLC: the levels of one block as bits (clause 9.2)."""

import numpy as np

from ..bits import Bits, put
from ..compiled import compiled
from .cavlc_tables import CHROMA_DC_TABLE, COEFF_TOKEN, RUN_BEFORE, TOKEN_TABLE_OF_NC, TOTAL_ZEROS
from .macroblock import Macroblock

MAX_LEVEL = 2063  # the most that the baseline profile can code in every context


@compiled
def token_table(mb: Macroblock, plane: int, row: int, column: int) -> int:
    """The table that a block's neighbours select, through nC."""
    left, above = mb.counts[plane, row, column - 1], mb.counts[plane, row - 1, column]
    nc = (left + above + 1) >> 1 if left >= 0 and above >= 0 else max(left, above, 0)
    return TOKEN_TABLE_OF_NC[nc]


@compiled
def put_levels(out: Bits, at: int, levels: np.ndarray, first: int, table: int) -> int:
    """residual_block_cavlc. `first` is 1 where the DC is sent apart, and otherwise 0."""
    end = 4 if table == CHROMA_DC_TABLE else 16
    total = ones = last = 0
    for index in range(first, end):
        if levels[index]:
            total, last = total + 1, index
            ones = min(ones + 1, 3) if abs(levels[index]) == 1 else 0
    at = put(out, at, COEFF_TOKEN[table, total, ones, 0], COEFF_TOKEN[table, total, ones, 1])
    if total == 0:
        return at
    at = _put_values(out, at, levels, last, total, ones)
    zeros = last + 1 - first - total
    if total < end - first:
        code = TOTAL_ZEROS[int(table == CHROMA_DC_TABLE), total - 1, zeros]
        at = put(out, at, code[0], code[1])
    return _put_runs(out, at, levels, last, total, zeros)


@compiled
def _put_values(out: Bits, at: int, levels: np.ndarray, index: int, total: int, ones: int) -> int:
    """From `index` backwards: the signs of the trailing ones, then the other levels."""
    suffix_length = 1 if total > 10 and ones < 3 else 0
    for done in range(total):
        while levels[index] == 0:
            index -= 1
        size, negative = abs(levels[index]), int(levels[index] < 0)
        index -= 1
        if done < ones:
            at = put(out, at, negative, 1)
            continue
        code = 2 * size - 2 + negative
        if done == ones and ones < 3:
            code -= 2  # this level cannot be ±1, or it would be a trailing one
        at = _put_level_code(out, at, code, suffix_length)
        suffix_length = max(suffix_length, 1)
        if size > 3 << (suffix_length - 1) and suffix_length < 6:
            suffix_length += 1
    return at


@compiled
def _put_level_code(out: Bits, at: int, code: int, suffix_length: int) -> int:
    """level_prefix zeros, a one, and level_suffix (clause 9.2.2.1)."""
    escape = 15 << max(suffix_length, 1)
    if code >= escape:
        prefix, suffix, suffix_length = 15, code - escape, 12
    elif suffix_length == 0 and code >= 14:
        prefix, suffix, suffix_length = 14, code - 14, 4
    else:
        prefix, suffix = code >> suffix_length, code & ((1 << suffix_length) - 1)
    return put(out, at, 1 << suffix_length | suffix, prefix + 1 + suffix_length)


@compiled
def _put_runs(out: Bits, at: int, levels: np.ndarray, index: int, total: int, zeros: int) -> int:
    """From `index` backwards: the zeros before each level, while any are left to place."""
    for _ in range(total - 1):
        if zeros == 0:
            break
        run = 0
        while levels[index - 1 - run] == 0:
            run += 1
        code = RUN_BEFORE[min(zeros, 7) - 1, run]
        at = put(out, at, code[0], code[1])
        index, zeros = index - 1 - run, zeros - run
    return at
