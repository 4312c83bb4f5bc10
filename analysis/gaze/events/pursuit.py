"""Telling smooth pursuit from fixation."""

import numpy as np

from .labels import runs_of
from .track import Track


def find_pursuit(track: Track, slow: np.ndarray) -> np.ndarray:
    """Which of the `slow` samples, those between saccades and gaps, follow a moving thing."""
    pursuit = np.zeros(len(track), bool)
    for start, stop in zip(*runs_of(slow), strict=True):
        pursuit[start:stop] = abs(track.place[stop - 1] - track.place[start]) > 1.2
    return pursuit
