"""Conditional replenishment: which macroblocks to send, and whether as intra or as a difference."""

from typing import NamedTuple

import numpy as np

from ..compiled import compiled, entry_point
from . import transform
from .quantise import finest_quantiser, quantise, reconstruction_level
from .syntax import INTER, INTRA, NOT_SENT, block_pattern, write_macroblock

FORCED_UPDATE = 132  # clause 3.4: intra at least once in this many times that it is sent
_STAGGER = 33  # so that the forced updates do not all fall in one picture
_REFINE_PERCENT = 60  # a still macroblock is sent again once its quantiser falls to this
_BIT_PRICE_PERCENT = 85  # of Q², in squared error


class Memory(NamedTuple):
    """What the encoder keeps between pictures, for each macroblock."""

    shown: np.ndarray  # the samples that the decoder holds
    source: np.ndarray  # the source's samples when it was last looked at
    quantiser: np.ndarray  # and its quantiser then
    inter_left: np.ndarray  # how often it may still be sent as a difference; -1 before the first

    @classmethod
    def empty(cls, macroblocks: int) -> "Memory":
        shown, source = np.zeros((2, macroblocks, 6, 64), np.int32)
        return cls(
            shown, source, np.zeros(macroblocks, np.int32), np.full(macroblocks, -1, np.int32)
        )

    def copy(self) -> "Memory":
        return Memory(*map(np.copy, self))


@entry_point
def replenish(
    source: np.ndarray,
    thresholds: np.ndarray,
    memory: Memory,
    modes: np.ndarray,
    quantisers: np.ndarray,
    levels: np.ndarray,
    work: np.ndarray,
) -> None:
    """Fill `modes` and `levels`, raise any quantiser that is too fine, and update `memory`.

    `work` is scratch space: (3, 6, 64) of int64.
    """
    for at in range(len(source)):
        modes[at] = NOT_SENT
        is_first = memory.inter_left[at] < 0
        is_coarse = 100 * quantisers[at] <= _REFINE_PERCENT * memory.quantiser[at]
        if is_first or is_coarse or change(source[at], memory.source[at]) > thresholds[at]:
            _copy(memory.source[at], source[at])
            memory.quantiser[at] = quantisers[at]
            modes[at], quantisers[at] = _choose_mode(
                source[at],
                memory.shown[at],
                quantisers[at],
                memory.inter_left[at],
                levels[at],
                work,
            )
        if modes[at] == INTRA:
            memory.inter_left[at] = FORCED_UPDATE - 1 - 7 * at % _STAGGER
        elif modes[at] == INTER:
            memory.inter_left[at] -= 1
        if modes[at] != NOT_SENT:
            _reconstruct(memory.shown[at], levels[at], quantisers[at], modes[at] == INTRA, work)


@compiled
def change(now: np.ndarray, before: np.ndarray) -> float:
    """What the threshold T judges: the mean absolute difference in the block that changed most.

    It is taken since the macroblock was last looked at, so that a slow change adds up.
    """
    most = 0
    for block in range(6):
        total = 0
        for at in range(64):
            total += abs(now[block, at] - before[block, at])
        most = max(most, total)
    return most / 64


@compiled
def _choose_mode(
    source: np.ndarray,
    shown: np.ndarray,
    quantiser: int,
    inter_left: int,
    levels: np.ndarray,
    work: np.ndarray,
) -> tuple[int, int]:
    """The cheaper of a difference and intra, and its quantiser; its levels are left in `levels`."""
    inter_cost, inter_quantiser = _try(source, shown, quantiser, False, levels, work)
    if inter_left >= 0 and block_pattern(levels) == 0:
        return NOT_SENT, quantiser
    intra_cost, intra_quantiser = _try(source, shown, quantiser, True, work[2], work)
    if inter_left > 0 and inter_cost <= intra_cost:
        return INTER, inter_quantiser
    _copy(levels, work[2])
    return INTRA, intra_quantiser


@compiled
def _try(
    source: np.ndarray,
    shown: np.ndarray,
    quantiser: int,
    intra: bool,
    levels: np.ndarray,
    work: np.ndarray,
) -> tuple[int, int]:
    """Code a macroblock one way. Returns squared error plus the price of its bits, and Q."""
    coefficients = work[0]
    for block in range(6):
        for at in range(64):
            coefficients[block, at] = source[block, at] - (0 if intra else shown[block, at])
        transform.forward(coefficients[block], work[1, 0])
    used = max(quantiser, finest_quantiser(coefficients, intra))
    error = 0
    for block in range(6):
        error += quantise(coefficients[block], used, intra, levels[block])
    bits = write_macroblock(None, 0, intra, 0, levels)
    return error + bits * _BIT_PRICE_PERCENT * quantiser**2 // 100, used


@compiled
def _reconstruct(
    shown: np.ndarray, levels: np.ndarray, quantiser: int, intra: bool, work: np.ndarray
) -> None:
    """Do to `shown` what a decoder will."""
    values = work[0, 0]
    for block in range(6):
        for at in range(64):
            values[at] = reconstruction_level(levels[block, at], quantiser, intra and at == 0)
        transform.inverse(values, work[1, 0])
        for at in range(64):
            shown[block, at] = min(max(values[at] + (0 if intra else shown[block, at]), 0), 255)


@compiled
def _copy(target: np.ndarray, macroblock: np.ndarray) -> None:
    for block in range(6):
        for at in range(64):
            target[block, at] = macroblock[block, at]
