"""Eye trackers. The kind NAME is the module NAME, whose `connect(setup)` returns a `Tracker`."""

from importlib import import_module

from .base import Setup, Tracker


def connect(kind: str, setup: Setup) -> Tracker:
    return import_module(f".{kind}", __name__).connect(setup)
