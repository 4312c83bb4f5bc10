"""Simulating the open-signed paper's study, and one with ten times its participants."""

import tempfile
from functools import partial
from pathlib import Path

from slvc.experiments import simulate_study
from tests.experiments.studies import make_study

from .common import Figure, cpu_seconds

_SOURCES = 15  # with a reference and three conditions each: 60 stimuli
_FRAMES, _CLIP_S = 250, 10


def _simulation(participants: int) -> tuple[float, int]:
    """CPU seconds, and the trials in all. Simulation reads no pictures, so there are none."""
    with tempfile.TemporaryDirectory() as folder:
        test = 'method = "ssncs"'
        study = make_study(Path(folder), test, sources=_SOURCES, frames=_FRAMES, tracker="mock")
        simulate = partial(simulate_study, study, participants=participants)
        return cpu_seconds(simulate), sum(session.trials_done for session in simulate())


def run() -> list[Figure]:
    _simulation(1)  # imports
    (few_s, _), (many_s, trials) = _simulation(11), _simulation(110)
    return [
        Figure("11 participants, 60 stimuli, gaze at 250 Hz", few_s, "CPU s"),
        Figure("110 participants", many_s, "CPU s"),
        Figure("time for ten times the participants", many_s / few_s, "×", at_most=12),
        Figure("speed against the clips' own length", trials * _CLIP_S / many_s, "×", at_least=1),
    ]
