"""One gaze point for each span of time, such as a video frame. A span is [start, end)."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

Points = tuple[np.ndarray, np.ndarray]  # x and y, NaN where there is no gaze


def sample_points(samples: pd.DataFrame, starts_ms: np.ndarray, ends_ms: np.ndarray) -> Points:
    """The median of each span's valid samples, as in the open-signed paper; of two eyes, the mean.

    `samples` has `time_ms, eye, x, y`, and perhaps a `label` that marks blinks as not valid.
    The spans are in order and do not overlap.
    """
    time_ms = samples["time_ms"].to_numpy()
    span = np.searchsorted(starts_ms, time_ms, side="right") - 1
    span[time_ms >= np.append(ends_ms, -np.inf)[span]] = -1
    return numbered_points(samples, span, len(starts_ms))


def numbered_points(samples: pd.DataFrame, span: np.ndarray, spans: int) -> Points:
    """As `sample_points`, given each sample's span. Numbers beyond `range(spans)` are ignored."""
    x, y = samples["x"].to_numpy(float), samples["y"].to_numpy(float)
    valid = (span >= 0) & (span < spans) & np.isfinite(x + y)
    if "label" in samples:
        valid &= (samples["label"] != "blink").to_numpy()
    eyes = [valid & rows for rows in _rows_of_each_eye(samples)]
    return (
        _mean_of_eyes([_medians(span[rows], x[rows], spans) for rows in eyes]),
        _mean_of_eyes([_medians(span[rows], y[rows], spans) for rows in eyes]),
    )


def fixation_points(fixations: pd.DataFrame, starts_ms: np.ndarray, ends_ms: np.ndarray) -> Points:
    """The fixation that covers each span's middle, the later if two do; of two eyes, the mean.

    `fixations` has `eye, start_ms, end_ms, x, y`.
    """
    middles_ms = (starts_ms + ends_ms) / 2
    eyes = []
    for rows in _rows_of_each_eye(fixations):
        table = fixations.loc[rows, ["start_ms", "end_ms", "x", "y"]].dropna()
        points = np.full((len(middles_ms), 2), np.nan)
        for start_ms, end_ms, x, y in table.sort_values("start_ms", kind="stable").to_numpy():
            first, stop = np.searchsorted(middles_ms, [start_ms, end_ms])
            points[first:stop] = x, y
        eyes.append(points)
    x, y = _mean_of_eyes(eyes).T
    return x, y


def steady_frames(frames: int, fps: float, start_ms: float = 0) -> tuple[np.ndarray, np.ndarray]:
    """When each frame began and ended, in a clip that played at a steady rate."""
    # Rounded, so that a sample exactly on an edge never slips across it by a rounding error.
    edges_ms = np.round(start_ms + np.arange(frames + 1) * 1000 / fps, 6)
    return edges_ms[:-1], edges_ms[1:]


def _rows_of_each_eye(table: pd.DataFrame) -> Iterator[np.ndarray]:
    codes, eyes = pd.factorize(table["eye"], use_na_sentinel=False)
    return (codes == code for code in range(max(len(eyes), 1)))


def _medians(span: np.ndarray, values: np.ndarray, spans: int) -> np.ndarray:
    ordered = values[np.lexsort((values, span))]
    counts = np.bincount(span, minlength=spans)
    firsts, filled = np.cumsum(counts) - counts, counts > 0
    medians = np.full(spans, np.nan)
    lower, upper = firsts + (counts - 1) // 2, firsts + counts // 2
    medians[filled] = (ordered[lower[filled]] + ordered[upper[filled]]) / 2
    return medians


def _mean_of_eyes(eyes: list[np.ndarray]) -> np.ndarray:
    """The mean of the eyes that have a point."""
    with np.errstate(invalid="ignore"):
        return np.nansum(eyes, axis=0) / np.isfinite(eyes).sum(axis=0)
