"""How good one viewing's gaze is, and the rules that leave a viewing out."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from slvc.gaze_tables.points import sample_points
from slvc.geometry import Screen
from slvc.study.gaze import GazeSettings

from .events.detect import ToDegrees, streams_of
from .events.track import sample_step_ms

MEASURES = ["loss_percent", "precision_deg", "drift_deg", "dropped_percent"]


def loss_percent(samples: pd.DataFrame, start_ms: float, end_ms: float) -> float:
    """The share of a span in which no eye had a valid sample. Rows left out count as lost."""
    time_ms = samples["time_ms"].to_numpy()
    inside = (time_ms >= start_ms) & (time_ms < end_ms)
    valid = inside & samples["x"].notna().to_numpy()
    if "label" in samples:
        valid &= (samples["label"] != "blink").to_numpy()
    step_ms = sample_step_ms(np.unique(time_ms))
    if not valid.any() or np.isnan(step_ms):
        return 100.0
    due = max((end_ms - start_ms) // step_ms, len(np.unique(time_ms[inside])))
    return float(100 * (1 - len(np.unique(time_ms[valid])) / due))


def precision_deg(samples: pd.DataFrame, to_degrees: ToDegrees) -> float:
    """The root mean square of the step from sample to sample in fixations, over both eyes."""
    x, y = to_degrees(samples["x"].to_numpy(), samples["y"].to_numpy())
    place = np.where((samples["label"] == "fixation").to_numpy(), x + 1j * y, np.nan)
    steps = np.concatenate([[], *(abs(np.diff(place[rows])) for *_, rows in streams_of(samples))])
    steps = steps[np.isfinite(steps)]
    return float(np.sqrt(np.mean(steps**2))) if len(steps) else np.nan


def drift_deg(samples: pd.DataFrame, screen: Screen, start_ms: float, end_ms: float) -> float:
    """How far gaze was from a mark at the screen's centre, in the second half of its showing."""
    if not end_ms > start_ms:
        return np.nan
    point = sample_points(samples, np.array([(start_ms + end_ms) / 2]), np.array([end_ms]))
    return float(np.hypot(*screen.to_degrees(*point))[0])


def broken_rules(quality: Mapping[str, float], settings: GazeSettings) -> list[str]:
    """The rules that a viewing breaks. A measure that is not known breaks none."""
    return [rule for name, rule, limit in _rules(settings) if quality.get(name, np.nan) > limit]


def rules_in_words(settings: GazeSettings) -> str:
    return " or ".join(rule for _, rule, _ in _rules(settings))


def _rules(settings: GazeSettings) -> list[tuple[str, str, float]]:
    words = [
        "more than {:g}% of gaze lost",
        "precision worse than {:g}°",
        "drift over {:g}°",
        "more than {:g}% of frames dropped",
    ]
    limits = [getattr(settings, f"max_{name}") for name in MEASURES]
    return [
        (name, rule.format(limit), limit)
        for name, rule, limit in zip(MEASURES, words, limits, strict=True)
        if limit is not None
    ]
