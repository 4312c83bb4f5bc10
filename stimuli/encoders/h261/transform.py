"""The 8×8 cosine transform of clause 3.2.4, in whole numbers so that every machine agrees."""

import numpy as np

from ..compiled import compiled

_FRACTION_BITS = 20  # far more accurate than Annex A demands
_BASIS = np.cos(np.pi * np.outer(np.arange(8), 2 * np.arange(8) + 1) / 16) / 2
_BASIS[0] /= np.sqrt(2)
_FORWARD = np.rint(_BASIS * 2**_FRACTION_BITS).astype(np.int64)
_INVERSE = np.ascontiguousarray(_FORWARD.T)


@compiled
def forward(block: np.ndarray, scratch: np.ndarray) -> None:
    """Samples to coefficients, in place. Both arrays hold 64 numbers; `scratch` is int64."""
    _both_ways(_FORWARD, block, scratch)


@compiled
def inverse(block: np.ndarray, scratch: np.ndarray) -> None:
    _both_ways(_INVERSE, block, scratch)


@compiled
def _both_ways(matrix: np.ndarray, block: np.ndarray, scratch: np.ndarray) -> None:
    for row in range(8):
        for column in range(8):
            total = 0
            for k in range(8):
                total += matrix[column, k] * block[8 * row + k]
            scratch[8 * row + column] = total
    for row in range(8):
        for column in range(8):
            total = 1 << (2 * _FRACTION_BITS - 1)
            for k in range(8):
                total += matrix[row, k] * scratch[8 * k + column]
            block[8 * row + column] = total >> (2 * _FRACTION_BITS)
