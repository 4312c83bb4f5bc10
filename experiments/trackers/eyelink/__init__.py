"""SR Research's EyeLink, through pylink. It has met only a stand-in, never real hardware."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..base import Setup, Tracker


def connect(setup: "Setup") -> "Tracker":
    from .tracker import open_tracker

    return open_tracker(setup)
