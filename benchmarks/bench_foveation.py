"""Foveated coding at QP 30 to 40 against QP 30 everywhere, on the signing clips."""

import numpy as np

from slvc.stimuli import Foveated, Uniform

from .clips import code_and_measure, prepared_clips
from .common import Figure

VARIANTS = {
    "v = 3": Foveated(),
    "v = 4": Foveated(distance=4),
    "v = 3, pre-filter": Foveated(prefilter=True),
    "v = 4, pre-filter": Foveated(distance=4, prefilter=True),
    "v = 3, even steps": Foveated(even_steps=True),
}


def run() -> list[Figure]:
    clips = prepared_clips()
    baselines = [code_and_measure(clip, Uniform(qp=30)) for clip in clips]
    figures = []
    for name, method in VARIANTS.items():
        pairs = [(code_and_measure(c, method), b) for c, b in zip(clips, baselines, strict=True)]
        savings = [100 * (1 - own["kbps"] / base["kbps"]) for own, base in pairs]
        losses = [base["psnr_face_db"] - own["psnr_face_db"] for own, base in pairs]
        is_default = method == Foveated()
        figures += [
            Figure(f"{name}: median saving", np.median(savings), "%", 30 if is_default else None),
            Figure(f"{name}: least saving", min(savings), "%"),
            Figure(f"{name}: greatest saving", max(savings), "%"),
            Figure(f"{name}: median loss on the face", np.median(losses), "dB"),
            Figure(
                f"{name}: greatest loss on the face",
                max(losses),
                "dB",
                at_most=0.5 if is_default else None,
            ),
        ]
    return figures
