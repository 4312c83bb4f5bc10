"""Saccades, and the oscillation after each, against thresholds that follow the noise.

Speeds are degrees a second, and count from the velocity of any pursuit that is going on.
"""

import numpy as np

from .labels import FIXATION, PSO, SACCADE, runs_of
from .track import Track

# A threshold is a floor plus a multiple of the noise, which is the median speed nearby.
PEAK = (15, 4)
ONSET = (6, 2)
OFFSET = (1.5, 0.5)
OSCILLATION = (2, 2.5)
LEAST_AMPLITUDE_DEG = (0.33, 0.02)

TROUGH = 0.2  # of the peak: below this, a speed that rises again belongs to the next movement
LONGEST_OSCILLATION_MS = 70
LONGEST_LULL_MS = 5  # between two swings of an oscillation


def label_saccades(track: Track, velocity: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """Labels that are saccade, oscillation or else fixation."""
    labels = np.full(len(track), FIXATION, np.int8)
    speed = abs(velocity)
    fast = speed > _threshold(PEAK, noise)
    done = 0
    for start, stop in zip(*(edges.tolist() for edges in runs_of(fast)), strict=True):
        while (start := max(start, done)) < stop:
            peak = start + int(speed[start:stop].argmax())
            onset = _onset(speed, peak, done, noise[peak])
            start = offset = _offset(velocity, speed, peak, noise[peak])
            jump = track.place[min(offset, len(track) - 1)] - track.place[max(onset - 1, 0)]
            if abs(jump) >= _threshold(LEAST_AMPLITUDE_DEG, noise[peak]):
                done = _oscillation_end(track, speed, peak, offset, noise[peak])
                labels[onset:offset], labels[offset:done] = SACCADE, PSO
    return labels


def _threshold(rule: tuple[float, float], noise: np.ndarray) -> np.ndarray:
    return rule[0] + rule[1] * noise


def _onset(speed: np.ndarray, peak: int, earliest: int, noise: np.ndarray) -> int:
    least = max(_threshold(ONSET, noise), 0.05 * speed[peak])
    trough = TROUGH * speed[peak]
    at = peak
    while at > earliest and speed[at - 1] > least and not speed[at] <= min(trough, speed[at - 1]):
        at -= 1
    return at


def _offset(velocity: np.ndarray, speed: np.ndarray, peak: int, noise: np.ndarray) -> int:
    """One past the last sample that still moves the way that the peak did."""
    least = max(_threshold(OFFSET, noise), 0.015 * speed[peak])
    trough, heading = TROUGH * speed[peak], velocity[peak] / speed[peak]
    at = peak + 1
    while at < len(speed) and (velocity[at] / heading).real > least:
        if speed[at - 1] <= min(trough, speed[at]):
            break
        at += 1
    return at


def _oscillation_end(
    track: Track, speed: np.ndarray, peak: int, offset: int, noise: np.ndarray
) -> int:
    least, lull = _threshold(OSCILLATION, noise), LONGEST_LULL_MS // track.step_ms
    end = offset
    for at in range(offset, min(offset + track.steps(LONGEST_OSCILLATION_MS), len(speed))):
        if at - end > lull:
            break
        if speed[at] > 0.7 * speed[peak] and (at - offset) * track.step_ms > 20:
            # Too strong for a swing that dies away: the next saccade, so go back to its start.
            while end > offset and speed[end - 1] < speed[end]:
                end -= 1
            break
        if speed[at] > least:
            end = at + 1
    return end
