"""Choosing a macroblock's mode: code each candidate in full, and keep the one of least cost."""

import math

import numpy as np

from ..compiled import compiled
from .inter import compensate, set_vector, skip_vector, vector_at
from .interpolate import Reference
from .intra_search import choose_whole_direction, code_intra_blocks
from .macroblock import (
    INTER_4X4,
    INTER_8X8,
    INTER_8X16,
    INTER_16X8,
    INTER_16X16,
    INTRA_4X4,
    INTRA_16X16,
    SKIP,
    Macroblock,
)
from .motion_search import search_partitions
from .residual import (
    distortion,
    drop_residual,
    prediction_distortion,
    quantise_chroma,
    quantise_luma,
)
from .syntax import put_macroblock

# The order of trial. INTER_4X4 stands for any mix of partitions smaller than 8×8.
CANDIDATES = (
    SKIP,
    INTER_16X16,
    INTRA_16X16,
    INTER_8X8,
    INTER_16X8,
    INTER_8X16,
    INTER_4X4,
    INTRA_4X4,
)
BLANK = len(CANDIDATES)  # where, after the candidates, the macroblock waits with nothing decided
_RUN_BITS = 1  # of the mb_skip_run that a coded macroblock adds, at the least
_FEWEST_BITS = _RUN_BITS + 4  # of any mode but skip


@compiled
def lagrangian_cost(mb: Macroblock) -> float:
    """J = D + λR, equation 2 of Ciaramello and Hemami. It also reconstructs the samples."""
    bits = 0 if mb.mode == SKIP else put_macroblock(None, _RUN_BITS * mb.in_p_slice, mb)
    return distortion(mb) + mb.lagrangian * bits


@compiled
def choose_mode(trials: np.ndarray, reference: Reference, restricted: bool) -> tuple[int, int]:
    """Fill `trials` from the start with candidates; return the best one's index and their count."""
    best = count = 0
    least = whole_rough_cost = math.inf
    splitting_helps = False
    for mode in CANDIDATES:
        if not _allowed(mode, trials[BLANK].in_p_slice, restricted):
            continue
        if mode == INTER_4X4 and not splitting_helps:
            continue
        trials[count] = trials[BLANK]
        mb = trials[count]
        rough_cost = _predict(mb, reference, mode)
        code_residual(mb, least)
        if mb.cost < least:
            best, least = count, mb.cost
        count += 1
        if least <= mb.lagrangian * _FEWEST_BITS:
            break
        if mode == INTER_16X16:
            if trials[best].mode == SKIP and _nothing_to_gain(mb, trials[best]):
                break
            whole_rough_cost = rough_cost
            trials[BLANK].hint[0], trials[BLANK].hint[1] = vector_at(mb, 0, 0)
        if mode == INTER_8X8:
            splitting_helps = rough_cost < whole_rough_cost
    return best, count


@compiled
def _allowed(mode: int, in_p_slice: bool, restricted: bool) -> bool:
    """Restricted, a macroblock tries only the three modes of the paper's section 3.1."""
    if restricted and mode not in (SKIP, INTER_16X16, INTRA_16X16):
        return False
    return in_p_slice or mode >= INTRA_16X16


@compiled
def _nothing_to_gain(whole: Macroblock, skipped: Macroblock) -> bool:
    """A search found neither another vector nor a residual worth sending."""
    return whole.pattern == 0 and vector_at(whole, 0, 0) == vector_at(skipped, 0, 0)


@compiled
def _predict(mb: Macroblock, reference: Reference, mode: int) -> float:
    """Do all that does not depend on the QP. Returns the rough cost of any motion search."""
    mb.mode, rough_cost = mode, 0.0
    if mode >= INTRA_16X16:
        mb.chroma_direction = choose_whole_direction(mb, True)
        if mode == INTRA_16X16:
            mb.luma_direction = choose_whole_direction(mb, False)
        return rough_cost
    if mode == SKIP:
        set_vector(mb, 0, 0, SKIP, skip_vector(mb))
    else:
        rough_cost = search_partitions(mb, reference, mode)
    compensate(mb, reference)
    return rough_cost


@compiled
def code_residual(mb: Macroblock, cost_to_beat: float) -> None:
    """Quantise a predicted candidate at `mb.qp`, reconstruct it and set its cost."""
    if mb.mode == INTRA_4X4:
        if not code_intra_blocks(mb, cost_to_beat):
            mb.cost = math.inf
            return
    elif mb.mode != SKIP:
        quantise_luma(mb)
    if mb.mode != SKIP:
        quantise_chroma(mb)
    mb.cost = lagrangian_cost(mb)
    # The blocks paid for themselves, but perhaps not for the pattern and the change of QP.
    if mb.mode < INTRA_16X16 and mb.pattern and _cost_without_residual(mb) < mb.cost:
        drop_residual(mb)
        mb.cost = lagrangian_cost(mb)


@compiled
def _cost_without_residual(mb: Macroblock) -> float:
    pattern, mb.pattern = mb.pattern, 0
    bits = put_macroblock(None, _RUN_BITS, mb)
    mb.pattern = pattern
    return prediction_distortion(mb) + mb.lagrangian * bits
