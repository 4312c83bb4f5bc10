"""The screen as the viewer sees it. Pixels count from the top left, y downwards."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

LEAST_FACE_DEG = 1.5  # three times a good tracker's error


@dataclass(frozen=True)
class Screen:
    """A display's size in pixels and centimetres, and the viewer's distance from it."""

    width_px: int
    height_px: int
    width_cm: float
    height_cm: float
    distance_cm: float

    @property
    def px_per_degree(self) -> float:
        """Pixels across one degree of visual angle at the screen's centre."""
        return 2 * self.distance_cm * math.tan(math.radians(0.5)) * self.width_px / self.width_cm

    def to_degrees(self, x_px: ArrayLike, y_px: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """Horizontal and vertical angle from the centre, for an eye in front of the centre."""
        x_cm = (np.asarray(x_px, float) / self.width_px - 0.5) * self.width_cm
        y_cm = (np.asarray(y_px, float) / self.height_px - 0.5) * self.height_cm
        return (
            np.degrees(np.arctan2(x_cm, self.distance_cm)),
            np.degrees(np.arctan2(y_cm, self.distance_cm)),
        )


@dataclass(frozen=True)
class Placement:
    """Where a video is drawn: its top left corner on the screen, and screen pixels a pixel."""

    left_px: float
    top_px: float
    scale: float = 1.0

    def to_video(self, x_px: ArrayLike, y_px: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        return (
            (np.asarray(x_px, float) - self.left_px) / self.scale,
            (np.asarray(y_px, float) - self.top_px) / self.scale,
        )

    def to_screen(self, x_px: ArrayLike, y_px: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        return (
            np.asarray(x_px, float) * self.scale + self.left_px,
            np.asarray(y_px, float) * self.scale + self.top_px,
        )
