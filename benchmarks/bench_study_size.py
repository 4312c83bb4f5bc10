"""Simulating and analysing the open-signed paper's study, and one with ten times its people."""

import tempfile
from functools import partial
from pathlib import Path

from slvc.experiments import simulate_study

from .common import Figure, cpu_seconds
from .gaze_cost import cost_of, study_with_gaze

_SOURCES = 15  # with a reference and three conditions each: 60 stimuli
_FRAMES, _CLIP_S = 250, 10


def _costs(participants: int) -> dict[str, float]:
    """Neither step needs the stimuli's pictures, so there are none."""
    with tempfile.TemporaryDirectory() as folder:
        study = study_with_gaze(Path(folder), sources=_SOURCES, frames=_FRAMES)
        simulation_s = cpu_seconds(partial(simulate_study, study, participants=participants))
        analysis = cost_of("from slvc.analysis import analyse_study", "analyse_study(path)", study)
    return {
        "simulate, CPU s": simulation_s,
        "analyse, CPU s": analysis.cpu_s,
        "analyse, MB": analysis.peak_mb,
    }


def run() -> list[Figure]:
    _costs(1)  # or the imports would count against the few, and flatter the ratio
    few, many = _costs(11), _costs(110)
    speed = 110 * 4 * _SOURCES * _CLIP_S / many["simulate, CPU s"]
    figures = [Figure("simulate, speed against the test clips' own length", speed, "×", at_least=1)]
    for name in few:
        most = 1.5 if name.endswith("MB") else 12  # tenfold, and the noise of one timing
        figures += [
            Figure(f"{name}: 11 participants", few[name]),
            Figure(f"{name}: 110 participants", many[name]),
            Figure(f"{name}: the second over the first", many[name] / few[name], "×", at_most=most),
        ]
    return figures
