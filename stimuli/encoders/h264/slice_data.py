"""The loop over a slice's macroblocks (clause 7.3.4)."""

import math
from typing import NamedTuple

import numpy as np

from ..bits import put_unsigned
from ..compiled import announcing_compilation, entry_point
from .headers import unsigned
from .interpolate import Reference
from .macroblock import MACROBLOCK, SKIP
from .mode_decision import BLANK, choose_mode
from .neighbours import load, store
from .syntax import put_macroblock, sends_qp
from .trellis import KEEP, best_path, cost_each_qp

_MOST_MACROBLOCK_BITS = 16384  # 384 of the longest levels, with room for the rest


class Canvas(NamedTuple):
    """The picture being coded. Its planes are stacked, and padded to whole macroblocks."""

    source: np.ndarray
    samples: np.ndarray  # the reconstruction
    cells: np.ndarray  # CELL records
    reference: Reference
    predicted: bool  # a P picture


def code_slice(canvas: Canvas, group: int, qp: int, *, trellis: bool) -> np.ndarray:
    """Decide, reconstruct and write a slice group, from the slice's own QP on. Returns its bits."""
    trials = np.zeros(BLANK + 1, MACROBLOCK)
    out = np.empty(canvas.cells.shape[1] * _MOST_MACROBLOCK_BITS, np.uint8)
    no_costs = np.empty((0, KEEP + 1))
    pieces, skipped = [], 0
    for row, cells in enumerate(canvas.cells):
        (columns,) = np.nonzero(cells["group"] == group)
        if trellis and len(columns):
            # A rehearsal at the planned QPs stands in for each macroblock's left neighbour.
            costs = np.full((len(columns), KEEP + 1), math.inf)
            _code_row(canvas, row, columns, qp, skipped, trials, out, costs)
            cells["wanted_qp"][columns] = best_path(costs, qp, cells["lagrangian"][0])
        bits, qp, skipped = _code_row(canvas, row, columns, qp, skipped, trials, out, no_costs)
        pieces.append(out[:bits].copy())
    return np.concatenate([*pieces, unsigned(skipped)] if skipped else pieces)


@announcing_compilation
@entry_point
def _code_row(
    canvas: Canvas,
    row: int,
    columns: np.ndarray,
    qp: int,
    skipped: int,
    trials: np.ndarray,
    out: np.ndarray,
    costs: np.ndarray,
) -> tuple[int, int, int]:
    """Returns the bits written, the QP in force and the run of skips. Fills `costs`, if any."""
    at = 0
    for stage, column in enumerate(columns):
        cell, blank, start = canvas.cells[row, column], trials[BLANK], at
        load(blank, canvas.source, canvas.samples, canvas.cells, row, column)
        blank.in_p_slice, blank.previous_qp = canvas.predicted, qp
        best, count = choose_mode(trials, canvas.reference, cell.restricted)
        mb = trials[best]
        store(mb, canvas.samples, canvas.cells, row, column)
        if mb.mode == SKIP:
            skipped += 1
        else:
            if canvas.predicted:
                at, skipped = put_unsigned(out, at, skipped), 0
            at = put_macroblock(out, at, mb)
            qp = mb.qp if sends_qp(mb) else qp
        cell.qp, cell.bits = qp, at - start
        if len(costs):
            cost_each_qp(trials[:count], costs[stage])
    return at, qp, skipped
