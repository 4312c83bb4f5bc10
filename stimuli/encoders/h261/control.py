"""Section 4 of Schumeyer, Heredia and Barner: walking a table to hold the channel's rate.

The paper does not print its table. Ours has the same foreground and frame rate in each row with a
region of interest as without, so that only the background's sacrifice tells the two apart.
"""

import math
from typing import NamedTuple

from .quantise import MAX_QUANTISER

CLOCK_HZ = 30000 / 1001  # pictures are numbered on this clock
_MAX_GAP_TICKS = 31  # the number has five bits
_FULL_RATE_QUANTISER = 8  # beyond it, frames go too: 15 a second at Q = 19, as in the paper
_BACKGROUND_FACTOR = 4
_LAST_RESORT_ROWS = 12
_REPAY_S = 1.0  # the time in which a backlog should be sent
_MAX_BACKLOG_S = 0.5
_MAX_CREDIT_S = 1.0  # a channel that idles longer is filled with stuffing
_BITS_RATIO_A_ROW = 1.25
_MAX_STRIDE_ROWS = 4


class Row(NamedTuple):
    """(Q_F, Q_B, T_F, T_B, R). Thresholds are in grey levels."""

    foreground_quantiser: int
    background_quantiser: int
    foreground_threshold: float
    background_threshold: float
    fps: float


def _row(step: int) -> Row:
    quantiser = min(step, MAX_QUANTISER)
    pressure = 1.2 ** (step - quantiser)  # once the quantiser can rise no further
    threshold = quantiser / 5 * math.sqrt(pressure)
    return Row(
        quantiser,
        min(_BACKGROUND_FACTOR * quantiser, MAX_QUANTISER),
        threshold,
        _BACKGROUND_FACTOR * threshold,
        CLOCK_HZ * min(1, _FULL_RATE_QUANTISER / quantiser) ** 0.8 / pressure,
    )


TABLE = [_row(step) for step in range(1, MAX_QUANTISER + _LAST_RESORT_ROWS + 1)]


class Controller:
    """Says which frames to code and by which row. The backlog is bits not yet sent."""

    def __init__(self, kbps: float, fps: float, frames: int) -> None:
        self._bits_per_s, self._fps, self._frames = 1000 * kbps, fps, frames
        self._step = 0
        self._bits = 0
        self._due_s = 0.0
        self._last_tick = -1

    @property
    def row(self) -> Row:
        return TABLE[self._step]

    def tick_of(self, frame: int) -> int:
        return math.floor(frame / self._fps * CLOCK_HZ + 0.5)

    def wants(self, frame: int) -> bool:
        """Whether the frame is to be coded. If not, the last picture stays on screen."""
        if self.tick_of(frame) <= self._last_tick:
            return False
        if frame == 0 or self.tick_of(frame + 1) - self._last_tick > _MAX_GAP_TICKS:
            return True
        is_due = (frame + 0.5) / self._fps >= self._due_s or self.idle_bits(frame, 0) > 0
        return is_due and self._backlog_s(frame) < min(_MAX_BACKLOG_S, self._left_s(frame))

    def allowance_bits(self, frame: int) -> float:
        """A picture longer than this would hold up the channel: code it again, more coarsely."""
        spare_s = min(_MAX_BACKLOG_S + 1 / self._fps, self._left_s(frame)) - self._backlog_s(frame)
        return self._bits_per_s * max(spare_s, 1 / self._fps)

    def idle_bits(self, frame: int, bits: int) -> float:
        """What the channel has to spare after a picture, and later pictures cannot take up."""
        usable_s = min(_MAX_CREDIT_S, self._left_s(frame + 1))
        return max((-self._backlog_s(frame + 1) - usable_s) * self._bits_per_s - bits, 0)

    def move(self, rows: int) -> bool:
        """Go down the table, or up if `rows` is negative. False if it is already at that end."""
        before, self._step = self._step, min(max(self._step + rows, 0), len(TABLE) - 1)
        return self._step != before

    def sent(self, frame: int, bits: int, stuffing_bits: int) -> None:
        """Account for a picture, and move towards the row at which the backlog would go."""
        interval_s = 1 / min(self.row.fps, self._fps)
        self._bits += bits + stuffing_bits
        self._last_tick = self.tick_of(frame)
        half_frame_s, now_s = 0.5 / self._fps, frame / self._fps
        self._due_s = min(max(self._due_s, now_s - half_frame_s), now_s + half_frame_s) + interval_s
        if frame > 0:  # the first is all intra, and says nothing of the next
            backlog_s = self._backlog_s(frame) - interval_s
            share = 1 - backlog_s / max(min(_REPAY_S, self._left_s(frame) - interval_s), interval_s)
            wanted_bits = self._bits_per_s * interval_s * min(max(share, 0.1), 2)
            rows = round(math.log(bits / wanted_bits, _BITS_RATIO_A_ROW))
            # A row changes the rate most at the top of the table, so strides are shorter there.
            stride = min(1 + self._step // 5, _MAX_STRIDE_ROWS)
            self.move(min(max(rows, -stride), stride))

    def _backlog_s(self, frame: int) -> float:
        return self._bits / self._bits_per_s - frame / self._fps

    def _left_s(self, frame: int) -> float:
        return (self._frames - frame) / self._fps
