"""Gaze: reading it, finding its events, and counting who looked where in each frame."""
