"""Ciaramello and Hemami's trellis: the QPs of least cost along a row of macroblocks.

A stage is a macroblock and a node is the QP in force after it. A macroblock reaches a node either
by sending that QP, at the real cost of the change, or by sending none and keeping the last.
"""

import math

import numpy as np

from ..compiled import compiled
from ..plan import MAX_QP
from .macroblock import SKIP
from .mode_decision import code_residual
from .syntax import put_qp_change, sends_qp

QPS = MAX_QP + 1
KEEP = QPS  # in a macroblock's costs, after those of the QPs: the cost of sending no QP
CHANGE_BITS = np.array([[put_qp_change(None, 0, a, b) for b in range(QPS)] for a in range(QPS)])
# No path gains more than a change there and a change back by putting up with a dearer node.
_DETOUR_BITS = 2 * int(CHANGE_BITS.max())
_SURE_STEPS = 6  # every QP down to this far below the planned one is tried


@compiled
def cost_each_qp(candidates: np.ndarray, costs: np.ndarray) -> None:
    """Lower a macroblock's `costs` to its best candidate's at each QP, but for the change's bits.

    The search runs from coarse to fine, and stops when finer can no longer pay.
    """
    start_qp, lagrangian = candidates[0].qp, candidates[0].lagrangian
    least = math.inf
    for qp in range(MAX_QP, -1, -1):
        least_here = math.inf
        for index in range(len(candidates)):
            mb = candidates[index]
            if mb.mode != SKIP:
                mb.qp = mb.previous_qp = qp
                code_residual(mb, min(least_here, least + lagrangian * _DETOUR_BITS))
            if sends_qp(mb):
                least_here = min(least_here, mb.cost)
                costs[qp] = min(costs[qp], mb.cost - lagrangian * CHANGE_BITS[qp, qp])
            else:
                costs[KEEP] = min(costs[KEEP], mb.cost)
            least = min(least, mb.cost)
        if qp < start_qp - _SURE_STEPS and least_here > least + lagrangian * _DETOUR_BITS:
            break


def best_path(costs: np.ndarray, previous_qp: int, lagrangian: float) -> np.ndarray:
    """The Viterbi algorithm. `costs` has a row for each macroblock; returns a QP for each."""
    totals = np.where(np.arange(QPS) == previous_qp, 0.0, math.inf)
    origins = []
    for stage in costs:
        steps = lagrangian * CHANGE_BITS + stage[:QPS]
        np.fill_diagonal(steps, np.minimum(steps.diagonal(), stage[KEEP]))
        arrivals = totals[:, None] + steps
        origins.append(arrivals.argmin(axis=0))
        totals = arrivals.min(axis=0)
    path = [totals.argmin()]
    for origin in origins[:0:-1]:
        path.append(origin[path[-1]])
    return np.array(path[::-1])
