"""Gaze in tables, which the analysis counts and the `gaze` method codes by."""

from .clip import read_frame_points

__all__ = ["read_frame_points"]
