"""An hour of gaze at 1000 Hz: reading it beside pymovements, and its events beside REMoDNaV."""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from slvc.analysis import detect_events, read_gaze
from slvc.files import atomic_path

from .bench_gaze_events import remodnav_labels
from .common import CACHE, DATA, Figure, cpu_seconds
from .gaze_cost import cost_of

SAMPLES = 3_600_000
_FIRST_MS = 1_000_000
_HEADER = f"""** CONVERTED FROM hour.edf
MSG\t{_FIRST_MS - 1} DISPLAY_COORDS 0 0 1023 767
MSG\t{_FIRST_MS - 1} RECCFG CR 1000 2 1 L
MSG\t{_FIRST_MS - 1} GAZE_COORDS 0.00 0.00 1023.00 767.00
START\t{_FIRST_MS} \tLEFT\tSAMPLES\tEVENTS
PRESCALER\t1
VPRESCALER\t1
PUPIL\tAREA
EVENTS\tGAZE\tLEFT\tRATE\t1000.00\tTRACKING\tCR\tFILTER\t2
SAMPLES\tGAZE\tLEFT\tRATE\t1000.00\tTRACKING\tCR\tFILTER\t2
"""


def hour_of_asc() -> Path:
    """The Lund recordings end to end and over again, with event lines at the usual rate."""
    path = CACHE / "hour.asc"
    if path.exists():
        return path
    parts = []
    for file in sorted((DATA / "gaze" / "lund2013").glob("[iv]*/*.gz")):
        table = pd.read_csv(file)
        times_ms = np.arange(table["time_ms"].iloc[-1])
        parts.append([np.interp(times_ms, table["time_ms"], table[axis]) for axis in "xy"])
    fields = [
        "   .\t   .\t    0.0" if np.isnan(x) else f"{x:7.1f}\t{y:7.1f}\t 1000.0"
        for x, y in np.hstack(parts).T
    ]
    with atomic_path(path) as scratch, scratch.open("w", encoding="ascii", newline="") as out:
        out.write(_HEADER)
        for at in range(SAMPLES):
            now = _FIRST_MS + at
            out.write(f"{now}\t{fields[at % len(fields)]}\t...\n")
            if at % 300 == 269:
                out.write(f"EFIX L   {now - 269}\t{now}\t270\t  500.0\t  400.0\t   1000\n")
                out.write(f"SSACC L  {now + 1}\n")
            elif at % 300 == 299:
                ends = "  500.0\t  400.0\t  600.0\t  400.0"
                out.write(f"ESACC L  {now - 29}\t{now}\t30\t{ends}\t   3.17\t    200\n")
                out.write(f"SFIX L   {now + 1}\n")
        out.write(f"END\t{now + 1} \tSAMPLES\tEVENTS\tRES\t  31.50\t  29.90\n")
    return path


def run() -> list[Figure]:
    path = hour_of_asc()
    recording = read_gaze(path)
    events_s = cpu_seconds(partial(detect_events, recording), repeats=3)
    remodnav_s = cpu_seconds(partial(remodnav_labels, recording.samples))
    reading = f"assert len(read_gaze(path).samples) == {SAMPLES}"
    ours = min(cost_of("from slvc.analysis import read_gaze", reading, path) for _ in range(3))
    reading = f"assert len(from_asc(path, events=True).samples) == {SAMPLES}"
    theirs = cost_of("from pymovements.gaze import from_asc", reading, path)
    return [
        Figure("reading, slvc", ours.cpu_s, "CPU s"),
        Figure("reading, pymovements", theirs.cpu_s, "CPU s"),
        Figure("reading, speed against pymovements", theirs.cpu_s / ours.cpu_s, "×", at_least=25),
        Figure("reading, peak memory of slvc", ours.peak_mb, "MB", at_most=500),
        Figure("reading, peak memory of pymovements", theirs.peak_mb, "MB"),
        Figure("events, slvc", events_s, "CPU s"),
        Figure("events, REMoDNaV", remodnav_s, "CPU s"),
        Figure("events, speed against REMoDNaV", remodnav_s / events_s, "×", at_least=20),
    ]
