"""Telling smooth pursuit from fixation, in the stretches between saccades and gaps.

Slow pursuit and drift overlap in speed, so a person who labels them also looks at what surrounds
a stretch. So does this: the evidence is weighed in one logistic score, whose weights were fitted
to the tuning participants of the Lund recordings (benchmarks/lund.py).
"""

import numpy as np
from scipy import ndimage

from .labels import BLINK, FIXATION, MISSING, cover, runs_of
from .track import Track

WINDOW_MS = 800
SETTLING_MS = 80  # after a saccade the eye, or its pupil, creeps on; after a gap, for longer
SETTLING_AFTER_GAP_MS = 230
TRAVEL_DEG = (0.3, 1.5)  # below the first it is never pursuit, and above the second always
SHORTEST_MS = 100  # of a pursuit, and of a fixation within one

_STEP_MS = 10  # nothing here changes faster


def find_pursuit(track: Track, labels: np.ndarray) -> np.ndarray:
    """Which of the samples that `labels` calls fixation follow a moving thing."""
    slow = labels == FIXATION
    if not slow.any():
        return slow
    stretches, every = _Stretches(track, labels), track.steps(_STEP_MS)
    at = np.arange(0, len(track), every)
    own = np.maximum(np.searchsorted(stretches.starts, at + every - 1, side="right") - 1, 0)
    travel_deg, speed = stretches.travel(at, own, WINDOW_MS)
    lengths_s = np.minimum((stretches.stops - stretches.starts) * track.step_ms / 1000 + 0.03, 1)
    score = (
        0.8
        + 1.9 * np.log(travel_deg + 0.1)  # pursuit goes somewhere,
        + 1.9 * stretches.agreement_deg()[own]  # the same way as before and after,
        - 1.1 * stretches.log_jump_deg()[own]  # with only small saccades to catch up,
        + 1.35 * _mean_nearby(np.log(lengths_s)[own], slow[at], every * track.step_ms)  # and few
    )
    moving = ((score > 0) & (travel_deg > TRAVEL_DEG[0])) | (travel_deg > TRAVEL_DEG[1])
    # The long window would smear the start of a brisk pursuit over the fixation before it.
    moving &= stretches.travel(at, own, WINDOW_MS / 4)[1] > speed / 5
    return _without_flicker(moving.repeat(every)[: len(track)] & slow, slow, track)


class _Stretches:
    """The runs of fixation or pursuit, and straight lines fitted to parts of them."""

    def __init__(self, track: Track, labels: np.ndarray) -> None:
        self.track = track
        self.starts, self.stops = runs_of(labels == FIXATION)
        after_gap = np.isin(labels[np.maximum(self.starts - 1, 0)], [BLINK, MISSING])
        settling = np.where(after_gap, track.steps(SETTLING_AFTER_GAP_MS), track.steps(SETTLING_MS))
        self.settled = self.starts + np.minimum(settling, (self.stops - self.starts) // 2)
        place = track.place - track.place.mean()
        self._sums = np.append(0, place.cumsum())
        self._moments = np.append(0, (place * np.arange(len(place))).cumsum())
        # For white noise of σ an axis, a second difference's median size is σ√(12 ln 2).
        bends = abs(np.diff(place, 2))[(labels == FIXATION)[1:-1]]
        self._noise_deg = np.median(bends) / np.sqrt(12 * np.log(2)) if len(bends) else 0

    def line(self, first: np.ndarray, stop: np.ndarray) -> np.ndarray:
        """The least-squares line's run from `first` to `stop`, less what noise alone would give."""
        count, middle = np.maximum(stop - first, 2).astype(float), (first + stop - 1) / 2
        moment = self._moments[stop] - self._moments[first]
        run = (moment - middle * (self._sums[stop] - self._sums[first])) * 12 / (count**2 - 1)
        by_chance = 3 * 24 * self._noise_deg**2 / count  # three times its expected square
        return run * np.sqrt(np.maximum(1 - by_chance / (abs(run) ** 2 + 1e-12), 0))

    def travel(
        self, at: np.ndarray, own: np.ndarray, window_ms: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """Degrees, and degrees a sample, in a window round each sample within its own stretch."""
        length, settled, stops = self.track.steps(window_ms), self.settled[own], self.stops[own]
        first = np.maximum(np.minimum(at - length // 2, stops - length), settled)
        stop = np.minimum(first + length, stops)
        middle = (first + stop) // 2
        # There and back again is no run at all, but is pursuit if both ways are long.
        turning = np.minimum(abs(self.line(first, middle)), abs(self.line(middle, stop)))
        travel_deg = np.maximum(abs(self.line(first, stop)), turning)
        return travel_deg, travel_deg / np.maximum(stop - first, 1)

    def agreement_deg(self) -> np.ndarray:
        """How far the stretches before and after each one run in its direction."""
        runs = self.line(self.settled, self.stops)
        headings = runs / (abs(runs) + 1e-9)
        capped = np.pad(headings * np.minimum(abs(runs), 0.7), 1)
        return ((capped[:-2] + capped[2:]) * headings.conj()).real

    def log_jump_deg(self) -> np.ndarray:
        """The mean log size of the jumps into and out of each stretch."""
        jumps = abs(self.track.place[self.starts[1:]] - self.track.place[self.stops[:-1] - 1])
        logs = np.log(np.pad(jumps, 1, constant_values=2) + 0.3)
        return (logs[:-1] + logs[1:]) / 2


def _mean_nearby(values: np.ndarray, counted: np.ndarray, step_ms: float) -> np.ndarray:
    """The mean of the counted values, with weights that fall to nothing 2.5 s away."""
    sums = np.array([values * counted, counted], float)
    for _ in range(2):
        sums = ndimage.uniform_filter1d(sums, round(2500 / step_ms) | 1, mode="constant")
    return sums[0] / np.maximum(sums[1], 1e-9)


def _without_flicker(pursuit: np.ndarray, slow: np.ndarray, track: Track) -> np.ndarray:
    """Brief fixations that touch a pursuit join it; then brief pursuits are dropped."""
    least = track.steps(SHORTEST_MS)
    starts, stops = runs_of(slow & ~pursuit)
    padded = np.pad(pursuit, 1)
    brief = (stops - starts < least) & (padded[starts] | padded[stops + 1])
    starts, stops = runs_of(pursuit | cover(starts[brief], stops[brief], len(slow)))
    long = stops - starts >= least
    return cover(starts[long], stops[long], len(slow))
