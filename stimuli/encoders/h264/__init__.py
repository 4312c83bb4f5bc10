"""A small H.264 baseline encoder whose every decision can be read and changed.

Start at encoder.py. Clause and table numbers are those of ITU-T H.264.
"""

from .encoder import encode

__all__ = ["encode"]
