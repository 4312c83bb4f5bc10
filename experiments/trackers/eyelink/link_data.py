"""Our own copy of what the link sends during one recording, on both clocks."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..base import Recording

_EYES = ("left", "right")
_MISSING_BEYOND_PX = 32_000  # missing is -32768, or 1e8 on some hosts


class ClockReading(NamedTuple):
    """The two clocks at one moment."""

    tracker_ms: float
    stage_ms: float


def read_clocks(link: Any, now_ms: Callable[[], float]) -> ClockReading:
    """Of a few readings, the one that took the least time."""
    tries = [(now_ms(), link.trackerTimeUsec() / 1000, now_ms()) for _ in range(5)]
    before_ms, tracker_ms, after_ms = min(tries, key=lambda reading: reading[2] - reading[0])
    return ClockReading(tracker_ms, (before_ms + after_ms) / 2)


class LinkData:
    def __init__(self, link: Any, pylink: Any, started: ClockReading) -> None:
        self._link, self._pylink, self._started = link, pylink, started
        self._samples: list[tuple[float, str, float, float, float]] = []
        self._events: list[tuple[str, str, float, float, float, float]] = []
        self.gaps = 0

    def drain(self) -> None:
        """Empty the link's queue, which overflows within seconds."""
        pylink = self._pylink
        while kind := self._link.getNextData():
            if kind == pylink.SAMPLE_TYPE:
                self._add_sample(self._link.getFloatData())
            elif kind in (pylink.ENDFIX, pylink.ENDSACC, pylink.ENDBLINK):
                self._add_event(kind, self._link.getFloatData())
            elif kind == pylink.LOSTDATAEVENT:
                self.gaps += 1

    def _add_sample(self, sample: Any) -> None:
        for eye, data in zip(_EYES, (sample.getLeftEye(), sample.getRightEye()), strict=True):
            if data is not None:
                x, y = data.getGaze()
                self._samples.append((sample.getTime(), eye, x, y, data.getPupilSize()))

    def _add_event(self, kind: int, event: Any) -> None:
        name, (x, y) = "blink", (np.nan, np.nan)
        if kind == self._pylink.ENDFIX:
            name, (x, y) = "fixation", event.getAverageGaze()
        elif kind == self._pylink.ENDSACC:
            name, (x, y) = "saccade", event.getEndGaze()
        eye = _EYES[event.getEye()]
        self._events.append((name, eye, event.getStartTime(), event.getEndTime(), x, y))

    def recording(self, stopped: ClockReading, notes: dict[str, Any]) -> Recording:
        clocks = np.array([self._started, stopped])

        def on_stage_clock(tracker_ms: pd.Series) -> pd.Series:
            return tracker_ms + np.interp(tracker_ms, clocks[:, 0], clocks[:, 1] - clocks[:, 0])

        samples = _table(self._samples, ["tracker_ms", "eye", "x", "y", "pupil"])
        # At 2000 Hz, two samples may bear the same whole millisecond.
        samples["tracker_ms"] += 0.5 * samples.duplicated(["tracker_ms", "eye"])
        samples["pupil"] = samples["pupil"].where(samples["pupil"] > 0)
        samples.insert(0, "time_ms", on_stage_clock(samples["tracker_ms"]))
        events = _table(self._events, ["kind", "eye", "start_ms", "end_ms", "x", "y"])
        for edge in ("start_ms", "end_ms"):
            events[edge] = on_stage_clock(events[edge])
        both = [reading._asdict() for reading in (self._started, stopped)]
        return Recording(samples, events, {**notes, "clocks": both, "link_gaps": self.gaps})


def _table(rows: list[Any], columns: list[str]) -> pd.DataFrame:
    numbers = {name: float for name in columns if name not in ("kind", "eye")}
    table = pd.DataFrame(rows, columns=columns).astype(numbers)
    table.loc[(table[["x", "y"]].abs() > _MISSING_BEYOND_PX).any(axis=1), ["x", "y"]] = np.nan
    return table
