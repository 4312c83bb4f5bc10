"""An eye as a video tracker samples it: fixations, pursuit, saccades, blinks and noise."""

from typing import NamedTuple

import numpy as np

_MEDIAN_LOOK_MS, _LOOK_SPREAD, _SHORTEST_LOOK_MS = 420, 0.5, 160
_SACCADE_MS, _SACCADE_MS_PER_DEG = 21, 2.2  # the main sequence (Carpenter 1988)
_FASTEST_PURSUIT_DEG_S = 20
_NOISE_DEG = 0.015  # of each sample, on each axis
_DRIFT_DEG, _DRIFT_STEP_MS = 0.04, 150
_BLINKS_PER_S, _BLINK_MS, _LID_MS, _LID_DEG = 0.2, (80, 220), 24, 1.5
_PUPIL_AREA = 1100  # in a tracker's arbitrary units


class Looks(NamedTuple):
    """Look n lasts from `edges_ms[n]` to the next. It lands on `from_px` and glides to `to_px`."""

    edges_ms: np.ndarray
    from_px: np.ndarray
    to_px: np.ndarray


def look_times_ms(start_ms: float, end_ms: float, rng: np.random.Generator) -> np.ndarray:
    """The edges of log-normal looks from `start_ms` until past `end_ms`; at least one look."""
    most = int(max(end_ms - start_ms, 0) / _SHORTEST_LOOK_MS) + 1
    lengths_ms = rng.lognormal(np.log(_MEDIAN_LOOK_MS), _LOOK_SPREAD, most)
    edges_ms = start_ms + np.append(0, np.maximum(lengths_ms, _SHORTEST_LOOK_MS).cumsum())
    return edges_ms[: max(1, int(np.searchsorted(edges_ms, end_ms))) + 1]


def sample_eye(
    times_ms: np.ndarray, looks: Looks, px_per_degree: float, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Gaze (samples, 2) in pixels, and the pupil's area. Both are NaN in a blink."""
    start_ms, end_ms = looks.edges_ms[[0, -1]]
    knots_ms = np.arange(start_ms, end_ms + _DRIFT_STEP_MS, _DRIFT_STEP_MS)
    drift_x, drift_y, swell = (
        np.interp(times_ms, knots_ms, knots) for knots in rng.normal(size=(3, len(knots_ms)))
    )
    closed = _lid_closure(times_ms, start_ms, end_ms, rng)
    error_deg = rng.normal(0, _NOISE_DEG, (len(times_ms), 2))
    error_deg[:, 0] += _DRIFT_DEG * drift_x
    error_deg[:, 1] += _DRIFT_DEG * drift_y + _LID_DEG * closed  # a lid drags the estimate down

    gaze_px = _path_px(times_ms, looks, px_per_degree) + error_deg * px_per_degree
    pupil = (_PUPIL_AREA * (1 + 0.01 * swell) * (1 - 0.6 * closed)).round().astype(np.float32)
    gaze_px[closed == 1], pupil[closed == 1] = np.nan, np.nan
    return gaze_px, pupil


def _path_px(times_ms: np.ndarray, looks: Looks, px_per_degree: float) -> np.ndarray:
    """Each look opens with a minimum-jerk saccade from where the last one left off."""
    lengths_ms = np.diff(looks.edges_ms)
    glides_px = looks.to_px - looks.from_px
    reach_px = _FASTEST_PURSUIT_DEG_S * px_per_degree * lengths_ms / 1000
    glides_px *= (reach_px / np.maximum(np.hypot(*glides_px.T), reach_px))[:, None]
    origins_px = np.vstack([looks.from_px[:1], (looks.from_px + glides_px)[:-1]])
    jumps_px = looks.from_px - origins_px
    saccades_ms = _SACCADE_MS + _SACCADE_MS_PER_DEG * np.hypot(*jumps_px.T) / px_per_degree

    look = np.searchsorted(looks.edges_ms[1:-1], times_ms, "right")
    elapsed_ms = times_ms - looks.edges_ms[look]
    phase = np.minimum(elapsed_ms / saccades_ms[look], 1)
    jumped = phase * phase * phase * (10 + phase * (6 * phase - 15))
    glided = np.minimum(elapsed_ms / lengths_ms[look], 1)
    origin_px, jump_px, glide_px = (
        part.take(look, 0) for part in (origins_px, jumps_px, glides_px)
    )
    return origin_px + jump_px * jumped[:, None] + glide_px * glided[:, None]


def _lid_closure(
    times_ms: np.ndarray, start_ms: float, end_ms: float, rng: np.random.Generator
) -> np.ndarray:
    """From 0 (open) to 1 (shut), for blinks at random times."""
    closed = np.zeros(len(times_ms))
    for shut_ms in rng.uniform(
        start_ms, end_ms, rng.poisson(_BLINKS_PER_S * (end_ms - start_ms) / 1000)
    ):
        open_ms = shut_ms + rng.uniform(*_BLINK_MS)
        corners_ms = [shut_ms - _LID_MS, shut_ms, open_ms, open_ms + _LID_MS]
        during = slice(*np.searchsorted(times_ms, [corners_ms[0], corners_ms[-1]]))
        blink = np.interp(times_ms[during], corners_ms, [0, 1, 1, 0])
        closed[during] = np.maximum(closed[during], blink)
    return closed
