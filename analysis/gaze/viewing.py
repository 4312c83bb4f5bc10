"""One person's gaze during one showing of one clip, reduced to frames and looks."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from slvc.gaze_tables.points import fixation_points, numbered_points, sample_points
from slvc.geometry import Placement


class Frames(NamedTuple):
    """The frames that reached the screen, in the order shown, and when."""

    number: np.ndarray
    onset_ms: np.ndarray
    offset_ms: np.ndarray


class Looks(NamedTuple):
    """Fixations and pursuits, cut into pieces at each new frame because regions move."""

    look: np.ndarray  # the pieces of one fixation or pursuit share a number, counted from 0
    is_fixation: np.ndarray
    frame: np.ndarray
    start_ms: np.ndarray  # from the onset of the first frame
    duration_ms: np.ndarray
    x: np.ndarray
    y: np.ndarray


@dataclass(frozen=True)
class Viewing:
    """A point for each frame shown, in video pixels; NaN where there was no valid gaze."""

    frame: np.ndarray
    x: np.ndarray
    y: np.ndarray
    looks: Looks | None  # None if no events are known
    margin_px: float  # the regions' margin, at this viewer's distance


def viewing_of(
    samples: pd.DataFrame | None,
    events: pd.DataFrame | None,
    frames: Frames,
    placement: Placement,
    margin_px: float,
) -> Viewing:
    """Points come from the samples if there are any, and else from fixations and pursuits."""
    looks = None if events is None else _only_looks(events)
    if samples is None:
        x, y = fixation_points(looks, frames.onset_ms, frames.offset_ms)
    elif "frame" in samples:
        x, y = numbered_points(samples, samples["frame"].to_numpy(), frames.number.max() + 1)
        x, y = x[frames.number], y[frames.number]
    else:
        x, y = sample_points(samples, frames.onset_ms, frames.offset_ms)
    pieces = None if looks is None else _pieces(looks, samples, frames, placement)
    return Viewing(frames.number, *placement.to_video(x, y), pieces, margin_px)


def during(
    samples: pd.DataFrame | None, events: pd.DataFrame | None, frames: Frames
) -> tuple[pd.DataFrame | None, pd.DataFrame | None]:
    """The part of a long recording that falls in one showing."""
    start_ms, end_ms = frames.onset_ms[0], frames.offset_ms[-1]
    if samples is not None:
        samples = samples[samples["time_ms"].between(start_ms, end_ms)]
    if events is not None:
        events = events[(events["end_ms"] >= start_ms) & (events["start_ms"] <= end_ms)]
    return samples, events


def _only_looks(events: pd.DataFrame) -> pd.DataFrame:
    looks = events[events["kind"].isin(["fixation", "pursuit"]) & events["start_ms"].notna()]
    return looks.assign(end_ms=looks["start_ms"] + looks["duration_ms"])


def _pieces(
    looks: pd.DataFrame, samples: pd.DataFrame | None, frames: Frames, placement: Placement
) -> Looks:
    """Two eyes' events differ a little, so those of the eye with more looking time are taken."""
    eyes = pd.factorize(looks["eye"])[0]
    better = eyes == np.bincount(eyes, looks["duration_ms"], minlength=1).argmax()
    order = np.flatnonzero(better)[np.argsort(looks["start_ms"].to_numpy()[better], kind="stable")]
    starts_ms, ends_ms = looks["start_ms"].to_numpy()[order], looks["end_ms"].to_numpy()[order]
    edges_ms = np.unique(np.concatenate([starts_ms, ends_ms, frames.onset_ms, frames.offset_ms]))
    look = _span_at(edges_ms[:-1], starts_ms, ends_ms)
    shown = _span_at(edges_ms[:-1], frames.onset_ms, frames.offset_ms)
    kept = np.flatnonzero((look >= 0) & (shown >= 0))
    from_ms, to_ms, row = edges_ms[kept], edges_ms[kept + 1], order[look[kept]]
    x, y = looks["x"].to_numpy()[row], looks["y"].to_numpy()[row]
    if samples is not None:  # a piece too short to hold a sample keeps its event's place
        own_x, own_y = sample_points(samples, from_ms, to_ms)
        x, y = np.where(np.isnan(own_x), x, own_x), np.where(np.isnan(own_y), y, own_y)
    known = np.isfinite(x + y)
    return Looks(
        np.unique(look[kept][known], return_inverse=True)[1],
        (looks["kind"] == "fixation").to_numpy()[row][known],
        frames.number[shown[kept]][known],
        (from_ms - frames.onset_ms[0])[known],
        (to_ms - from_ms)[known],
        *placement.to_video(x[known], y[known]),
    )


def _span_at(times_ms: np.ndarray, starts_ms: np.ndarray, ends_ms: np.ndarray) -> np.ndarray:
    """The latest span to have started by each time, or -1 if it has ended."""
    span = np.searchsorted(starts_ms, times_ms, side="right") - 1
    return np.where(times_ms < np.append(ends_ms, -np.inf)[span], span, -1)
