"""What type 6 slice groups add to the same QP maps, over the audio-visual paper's grid."""

import tempfile
from pathlib import Path

from slvc.stimuli import AudioVisual, Clip, Uniform

from .bench_audio_visual import GRID, QPS, coded_bytes, talking_clips
from .common import Figure

FRAMES = 50  # of one clip, as the reference encoder is slow


def overhead_and_saving_percent(clip: Clip) -> list[tuple[float, float]]:
    uniform = {qp: coded_bytes(clip, Uniform(qp=qp, encoder="reference"), FRAMES) for qp in QPS}
    results = []
    for qp, levels, step in GRID:
        method = AudioVisual(qp=qp, levels=levels, step=step, encoder="reference")
        plain = coded_bytes(clip, method, FRAMES)
        grouped = coded_bytes(clip, method.model_copy(update={"fmo": True}), FRAMES)
        results.append((100 * grouped / plain - 100, 100 - 100 * grouped / uniform[qp]))
    return results


def run() -> list[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        results = overhead_and_saving_percent(next(talking_clips(Path(folder))))
    return [
        Figure(f"QP {qp}, L {levels}, step {step}: {name}", value, "%")
        for (qp, levels, step), pair in zip(GRID, results, strict=True)
        for name, value in zip(("overhead", "saving with slice groups"), pair, strict=True)
    ]
