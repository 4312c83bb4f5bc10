"""Intelligibility coding on the reference encoder against x264's rate control, on whole clips."""

import numpy as np

from slvc.stimuli import Uniform

from .bench_intelligibility import RATE_FACTORS
from .clips import prepared_clips
from .common import Figure
from .h264_curves import curve, extra_bits, intelligibility_curve


def run() -> list[Figure]:
    rows = []
    for clip in prepared_clips():
        x264 = curve(clip, [Uniform(crf=crf) for crf in RATE_FACTORS])
        table = intelligibility_curve(clip, search="table")
        restricted = intelligibility_curve(clip, restrict_modes=True)
        plain = intelligibility_curve(clip, search="table", plain_background=True)
        time_saved = 100 * (1 - restricted["cpu_s"].sum() / table["cpu_s"].sum())
        savings = [-extra_bits(x264, ours) for ours in (table, restricted, plain)]
        rows.append([*savings, extra_bits(table, restricted), time_saved])
    table_saves, restricted_saves, plain_saves, bits_lost, times_saved = np.transpose(rows)
    return [
        Figure("table: saving at equal intelligibility, median", np.median(table_saves), "%", 50),
        Figure("table: least", table_saves.min(), "%"),
        Figure("table: most", table_saves.max(), "%"),
        Figure("table, plain background: saving, median", np.median(plain_saves), "%"),
        Figure("restricted modes: saving, median", np.median(restricted_saves), "%"),
        Figure("restricted modes: bits over the table's, median", np.median(bits_lost), "%"),
        Figure("restricted modes: the same, most", bits_lost.max(), "%"),
        Figure("restricted modes: time saved, median", np.median(times_saved), "%"),
    ]
