"""Ciaramello and Hemami's look-up table: the QP of each class of macroblock for a given λ.

qp_table.csv holds the mean QPs that the trellis chose. `python -m benchmarks.derive_qp_table`
writes it anew.
"""

import math
from functools import cache
from pathlib import Path

import numpy as np

from ..encoders.plan import FACE, MAX_QP

TABLE_FILE = Path(__file__).with_suffix(".csv")
_QP_STEPS_TO_DOUBLE_LAGRANGIAN = 3
_FAR_OCTAVES = 40  # more than it takes to cross all QPs


def class_qps(lagrangian: float) -> np.ndarray:
    """The whole QPs for this λ, indexed by BACKGROUND, HAND and FACE."""
    octaves, qps = _table()
    exact = [np.interp(math.log2(lagrangian), octaves, column) for column in qps.T]
    return np.rint(exact).clip(0, MAX_QP).astype(int)


def lagrangian_of(face_qp: float) -> float:
    """The λ at which the face gets this QP."""
    octaves, qps = _table()
    return float(2 ** np.interp(face_qp, qps[:, FACE], octaves))


@cache
def _table() -> tuple[np.ndarray, np.ndarray]:
    """log2 λ and the QPs, carried on beyond both ends at the slope that theory gives."""
    rows = np.loadtxt(TABLE_FILE, delimiter=",", skiprows=1, encoding="utf-8")
    rows[:, 0] = np.log2(rows[:, 0])
    far = _FAR_OCTAVES * np.array([1, *[_QP_STEPS_TO_DOUBLE_LAGRANGIAN] * 3])
    rows = np.vstack([rows[0] - far, rows, rows[-1] + far])
    return rows[:, 0], rows[:, 1:]
