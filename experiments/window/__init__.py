"""The stage that a participant sits in front of: a PsychoPy window and our own player."""

from .stage import WindowStage, open_stage

__all__ = ["WindowStage", "open_stage"]
