"""From a table of samples to a label for each and a table of events, one eye at a time."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from slvc.study.gaze import EventSettings

from .adaptive import FINEST_STEP_MS, label_adaptive
from .idt import idt_fixations
from .ivt import ivt_fixations
from .labels import BLINK, FIXATION, LABELS, MISSING, PSO, PURSUIT, SACCADE, UNLABELLED, cover
from .track import Track, even_track, sample_step_ms

ToDegrees = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]

EVENT_COLUMNS = {
    **{"kind": LABELS, "origin": str, "block": int, "eye": str},
    **dict.fromkeys(["start_ms", "end_ms", "duration_ms", "x", "y", "amplitude_deg"], float),
}


def no_events() -> pd.DataFrame:
    return pd.DataFrame(columns=list(EVENT_COLUMNS)).astype(EVENT_COLUMNS)


def find_events(
    samples: pd.DataFrame, to_degrees: ToDegrees, settings: EventSettings
) -> tuple[pd.Categorical, pd.DataFrame]:
    """Each sample's label, and the events. `samples` has `time_ms, block, eye, x, y`.

    An event ends at its last sample, and its duration counts that sample too, as an EyeLink's
    does. Its `x, y` is its mean place; a saccade's is where it lands.
    """
    codes = np.full(len(samples), UNLABELLED, np.int8)
    parts = []
    for block, eye, rows in streams_of(samples):
        time_ms, x, y = (samples[name].to_numpy(float)[rows] for name in ("time_ms", "x", "y"))
        place = _as_complex(*to_degrees(x, y))
        step_ms, valid = sample_step_ms(time_ms), np.isfinite(place)
        if np.isnan(step_ms) or not valid.any():
            codes[rows] = np.where(valid, UNLABELLED, MISSING)
            continue
        finest_ms = FINEST_STEP_MS if settings.detector == "adaptive" else 0
        track, index = even_track(time_ms, place, step_ms, finest_ms)
        track_labels = _label(track, settings)
        labels = track_labels[index]
        # Counted on the track, so that rows left out of the file also end an event.
        event = np.diff(track_labels, prepend=track_labels[0]).astype(bool).cumsum()[index]
        parts.append(
            _event_columns(event, labels, time_ms, step_ms, _as_complex(x, y), place)
            | {"origin": "slvc", "block": block, "eye": eye}
        )
        codes[rows] = np.where(valid | (labels == BLINK), labels, MISSING)
    tables = [pd.DataFrame(part, columns=list(EVENT_COLUMNS)) for part in parts] or [no_events()]
    return pd.Categorical.from_codes(codes, dtype=LABELS), pd.concat(tables, ignore_index=True)


def label_by_events(samples: pd.DataFrame, events: pd.DataFrame) -> pd.Categorical:
    """Each sample's label by the tracker's own events; empty where none covers a valid sample."""
    codes = np.full(len(samples), UNLABELLED, np.int8)
    own = dict(list(events.groupby(["block", "eye"], observed=True)))
    for block, eye, rows in streams_of(samples):
        time_ms = samples["time_ms"].to_numpy()[rows]
        labels = np.full(len(time_ms), UNLABELLED, np.int8)
        found = own.get((block, eye), events[:0]).dropna(subset=["start_ms", "end_ms"])
        for code in (FIXATION, SACCADE, BLINK):  # a blink lies inside a saccade, so it comes last
            chosen = found[found["kind"] == LABELS.categories[code]]
            starts = np.searchsorted(time_ms, chosen["start_ms"])
            stops = np.searchsorted(time_ms, np.floor(chosen["end_ms"]) + 0.75)  # 2000 Hz pairs
            labels[cover(starts, np.maximum(starts, stops), len(labels))] = code
        labels[np.isnan(samples["x"].to_numpy()[rows]) & (labels != BLINK)] = MISSING
        codes[rows] = labels
    return pd.Categorical.from_codes(codes, dtype=LABELS)


def detector_in_words(settings: EventSettings) -> str:
    """What completes "events were found by" in a methods section."""
    least_ms = _least_fixation_ms(settings)
    return {
        "adaptive": "slvc's detector, whose thresholds follow the noise and which labels pursuit",
        "ivt": f"I-VT ({settings.velocity_deg_s:g}°/s, at least {least_ms:g} ms)",
        "idt": f"I-DT ({settings.dispersion_deg:g}°, at least {least_ms:g} ms)",
        "tracker": "the tracker itself",
    }[settings.detector]


def streams_of(samples: pd.DataFrame) -> Iterator[tuple[int, str, np.ndarray | slice]]:
    """The block, the eye and the rows of each unbroken recording of one eye."""
    eye_codes, eyes = pd.factorize(samples["eye"])
    blocks = samples["block"].to_numpy()
    if len(eyes) == 1 and (blocks == blocks[0]).all():
        yield int(blocks[0]), eyes[0], slice(None)  # spares copies of an hour of samples
    elif len(samples):
        keys = blocks.astype(np.int64) * len(eyes) + eye_codes
        order = np.argsort(keys, kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1):
            yield int(blocks[rows[0]]), eyes[eye_codes[rows[0]]], rows


def _label(track: Track, settings: EventSettings) -> np.ndarray:
    if settings.detector == "adaptive":
        return label_adaptive(track)
    if settings.detector == "ivt":
        fixations = ivt_fixations(
            track,
            velocity_deg_s=settings.velocity_deg_s,
            min_fixation_ms=_least_fixation_ms(settings),
        )
    else:
        fixations = idt_fixations(
            track,
            dispersion_deg=settings.dispersion_deg,
            min_fixation_ms=_least_fixation_ms(settings),
        )
    kinds = [track.blinks(), cover(*track.gaps(), len(track)), fixations]
    return np.select(kinds, [BLINK, MISSING, FIXATION], SACCADE).astype(np.int8)


def _least_fixation_ms(settings: EventSettings) -> float:
    return settings.min_fixation_ms or (40 if settings.detector == "ivt" else 100)


def _event_columns(
    event: np.ndarray,
    labels: np.ndarray,
    time_ms: np.ndarray,
    step_ms: float,
    pixels: np.ndarray,
    degrees: np.ndarray,
) -> dict[str, object]:
    first = np.flatnonzero(np.diff(event, prepend=-1))
    last = np.append(first[1:], len(event)) - 1
    kinds, valid = labels[first], np.isfinite(pixels)
    with np.errstate(invalid="ignore", divide="ignore"):
        mean = np.add.reduceat(np.where(valid, pixels, 0), first) / np.add.reduceat(
            valid, first, dtype=np.int32
        )
    # The samples on either side are where a movement began and ended.
    before, after = np.maximum(first - 1, 0), np.minimum(last + 1, len(event) - 1)
    before, after = np.where(valid[before], before, first), np.where(valid[after], after, last)
    still = np.isin(kinds, [FIXATION, PURSUIT, PSO])
    point = np.select([kinds == SACCADE, still], [pixels[after], mean], complex(np.nan, np.nan))
    moves = np.isin(kinds, [SACCADE, PURSUIT])
    return {
        "kind": pd.Categorical.from_codes(kinds, dtype=LABELS),
        "start_ms": time_ms[first],
        "end_ms": time_ms[last],
        "duration_ms": (time_ms[last] - time_ms[first] + step_ms).round(3),
        "x": point.real.round(2),
        "y": point.imag.round(2),
        "amplitude_deg": np.where(moves, abs(degrees[after] - degrees[before]), np.nan).round(3),
    }


def _as_complex(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    points = np.empty(len(x), complex)
    points.real, points.imag = x, y
    return points
