"""From one of our own sessions to viewings, each with its events and its quality."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from slvc.geometry import Placement
from slvc.sessions import Session
from slvc.study.gaze import GazeSettings

from .events.detect import EVENT_COLUMNS, find_events, label_by_events
from .events.track import sample_step_ms
from .quality import broken_rules, drift_deg, loss_percent, precision_deg
from .viewing import Frames, Viewing, viewing_of


@dataclass(frozen=True)
class Play:
    """One showing of one stimulus. `viewing` is None if a rule leaves it out."""

    stimulus: str
    trial: int
    number: int
    quality: dict[str, Any]
    events: pd.DataFrame  # in video pixels, and milliseconds from the first frame's onset
    viewing: Viewing | None


def plays_of(session: Session, frames_in: dict[str, int], settings: GazeSettings) -> Iterator[Play]:
    """The plays in the test's trials, of those stimuli that `frames_in` gives a length."""
    plays = session.plays.query("kind == 'test'")
    for trial, rows in plays[plays["stimulus"].isin(frames_in)].groupby("trial"):
        samples = _of_eye(session.gaze(trial), settings).rename(columns={"play": "block"})
        events = _with_labels(samples, session, trial, settings)
        times = session.frame_times(trial)
        drift = np.nan
        for row in rows.itertuples():
            own = samples[samples["block"] == row.play]
            shown = times[times["play"] == row.play]
            frames = Frames(*(shown[n].to_numpy() for n in ("frame", "onset_ms", "offset_ms")))
            # The mark comes before a trial's first play, and speaks for its later ones too.
            marked = drift_deg(own, session.screen, row.mark_start_ms, row.mark_end_ms)
            drift = next((d for d in (marked, drift, row.drift_deg) if np.isfinite(d)), np.nan)
            quality = _quality(own, frames, row, frames_in[row.stimulus], session)
            quality["drift_deg"] = drift
            own_events = events[events["block"] == row.play]
            yield _play(row, own, own_events, frames, quality, session, settings)


def _of_eye(table: pd.DataFrame, settings: GazeSettings) -> pd.DataFrame:
    return table if settings.eye == "both" else table[table["eye"] == settings.eye]


def _with_labels(
    samples: pd.DataFrame, session: Session, trial: int, settings: GazeSettings
) -> pd.DataFrame:
    """Give the samples their labels, and return the events."""
    if settings.detector != "tracker":
        samples["label"], events = find_events(samples, session.screen.to_degrees, settings)
        return events
    events = _of_eye(session.tracker_events(trial), settings).rename(columns={"play": "block"})
    samples["label"] = label_by_events(samples, events)
    step_ms = sample_step_ms(np.unique(samples["time_ms"]))
    events = events.assign(duration_ms=events["end_ms"] - events["start_ms"] + step_ms)
    return events.assign(origin="tracker").reindex(columns=list(EVENT_COLUMNS))


def _quality(
    samples: pd.DataFrame, frames: Frames, row: Any, length: int, session: Session
) -> dict[str, Any]:
    span_ms = (frames.onset_ms[0], frames.offset_ms[-1]) if len(frames.number) else (0, 0)
    return {
        "loss_percent": loss_percent(samples, *span_ms),
        "precision_deg": precision_deg(samples, session.screen.to_degrees),
        "drift_deg": np.nan,
        "dropped_frames": row.dropped,
        "dropped_percent": 100 * row.dropped / length,
        "late_frames": row.late,
    }


def _play(
    row: Any,
    samples: pd.DataFrame,
    events: pd.DataFrame,
    frames: Frames,
    quality: dict[str, Any],
    session: Session,
    settings: GazeSettings,
) -> Play:
    facts = {
        "named in [gaze] exclude": session.participant in settings.exclude,
        "the play was interrupted": not row.complete,
        "no valid gaze": quality["loss_percent"] == 100,
        "the tracker gave no events": settings.detector == "tracker" and events.empty,
    }
    reasons = [fact for fact, holds in facts.items() if holds][:1] or broken_rules(
        quality, settings
    )
    placement = Placement(row.left_px, row.top_px, row.scale)
    margin_px = settings.margin_deg * session.screen.px_per_degree / row.scale
    viewing = None if reasons else viewing_of(samples, events, frames, placement, margin_px)
    x, y = placement.to_video(events["x"], events["y"])
    zero_ms = frames.onset_ms[0] if len(frames.number) else np.nan
    times = {name: (events[name] - zero_ms).round(3) for name in ("start_ms", "end_ms")}
    events = events.assign(x=x.round(2), y=y.round(2), **times).drop(columns="block")
    verdict = {"excluded": bool(reasons), "reason": "; ".join(reasons)}
    return Play(row.stimulus, row.trial, row.play, quality | verdict, events, viewing)
