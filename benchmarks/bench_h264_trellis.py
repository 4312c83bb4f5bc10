"""The look-up table against the trellis, on the clips that the table was not derived from."""

import numpy as np

from .clips import prepared_clips
from .common import Figure
from .h264_curves import extra_bits, intelligibility_curve, opening

FRAMES = 40


def run() -> list[Figure]:
    extras, slowdowns = [], []
    for clip in (opening(clip, FRAMES) for clip in prepared_clips()[1::2]):
        trellis, table = (intelligibility_curve(clip, search=way) for way in ("trellis", "table"))
        extras.append(extra_bits(trellis, table))
        slowdowns.append(trellis["cpu_s"].sum() / table["cpu_s"].sum())
    name = "the table's bits over the trellis's at equal intelligibility"
    return [
        Figure(f"{name}, median", np.median(extras), "%", at_least=0, at_most=5),
        Figure("least", np.min(extras), "%"),
        Figure("most", np.max(extras), "%"),
        Figure("the trellis's time over the table's, median", np.median(slowdowns), "times"),
    ]
